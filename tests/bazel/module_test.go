//go:build bazel

package bazel

import (
	"crypto/sha256"
	"debug/buildinfo"
	"debug/elf"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

const version = "1.2.3"

func writeFile(t *testing.T, name, contents string) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(name), 0o777))
	check(t, os.WriteFile(name, []byte(contents), 0o777))
}

// smokeModule returns the text of tests/smoke's MODULE.bazel, with the given override in place of its own.
func smokeModule(t *testing.T, override string, arguments ...any) string {
	module, _, _ := strings.Cut(readFile(t, "../smoke/MODULE.bazel"), "local_path_override(")
	return module + fmt.Sprintf(override, arguments...) + "\n"
}

const localOverride = `local_path_override(module_name = "rules_cudalink", path = %q)`

// newWorkspace makes dir a workspace that uses this repository's Bazel version and its --incompatible flags.
func newWorkspace(t *testing.T, dir string) {
	flags := regexp.MustCompile(`(?m)^common --(incompatible|nolegacy).*\n`).FindAllString(readFile(t, "../../.bazelrc"), -1)
	writeFile(t, filepath.Join(dir, ".bazelrc"), strings.Join(flags, "")+"test --test_output=errors\n")
	writeFile(t, filepath.Join(dir, ".bazelversion"), readFile(t, "../../.bazelversion"))
}

func TestRelease(t *testing.T) {
	checkout := copyCheckout(t)
	run(t, checkout, "git", "init")
	run(t, checkout, "git", "add", ".")
	run(t, checkout, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--message=test")
	run(t, checkout, "tools/release", version)
	dist := filepath.Join(checkout, "dist")
	run(t, dist, "sha256sum", "--check", "SHA256SUMS")

	t.Run("binaries", func(t *testing.T) { checkBinaries(t, filepath.Join(dist, "cudalink-"+version+"-")) })
	t.Run("module", func(t *testing.T) { checkOverrides(t, checkout, dist) })
}

func checkBinaries(t *testing.T, prefix string) {
	for _, platform := range []string{"linux-amd64", "linux-arm64", "darwin-amd64", "darwin-arm64", "windows-amd64.exe"} {
		info, err := buildinfo.ReadFile(prefix + platform)
		check(t, err)
		settings := map[string]string{}
		for _, setting := range info.Settings {
			settings[setting.Key] = setting.Value
		}
		if got := settings["GOOS"] + "-" + settings["GOARCH"]; got != strings.TrimSuffix(platform, ".exe") {
			t.Errorf("the binary for %s is for %s", platform, got)
		}
		if settings["GOOS"] == "linux" {
			file, err := elf.Open(prefix + platform)
			check(t, err)
			defer file.Close()
			if file.Section(".dynamic") != nil {
				t.Errorf("the binary for %s is not static", platform)
			}
		}
	}
	if got := run(t, ".", prefix+runtime.GOOS+"-"+runtime.GOARCH, "--version"); !strings.Contains(got, version) {
		t.Errorf("--version prints %q", got)
	}
}

// checkOverrides runs tests/smoke once for each way in which a module can get the rules, and builds
// the linker from source each time. It takes the archive's file name and prefix from the registry's
// template, so that it also checks the template.
func checkOverrides(t *testing.T, checkout, dist string) {
	var source struct {
		URL         string
		StripPrefix string `json:"strip_prefix"`
	}
	template := strings.ReplaceAll(readFile(t, "../../.bcr/source.template.json"), "{VERSION}", version)
	check(t, json.Unmarshal([]byte(template), &source))
	archive := filepath.Join(dist, filepath.Base(source.URL))
	sum := sha256.Sum256([]byte(readFile(t, archive)))

	workspace := t.TempDir()
	newWorkspace(t, workspace)
	writeFile(t, filepath.Join(workspace, "BUILD.bazel"), readFile(t, "../smoke/BUILD.bazel"))
	bazel := startBazel(t, "tools/bazel", workspace, newOutputBase(t))

	// Only the Go actions are cached between runs: they take minutes.
	cache, err := os.UserCacheDir()
	check(t, err)
	test := []string{"test", "//...", "--nocache_test_results",
		"--sandbox_add_mount_pair=" + checkout, // the sandbox has a /tmp of its own
		"--disk_cache=" + filepath.Join(cache, "cudalink", "bazel-test-cache"), "--modify_execution_info=Cuda.*=+no-cache"}

	for name, module := range map[string]string{
		"local_path_override": smokeModule(t, localOverride, checkout),
		"archive_override": smokeModule(t, `archive_override(module_name = "rules_cudalink", urls = [%q], strip_prefix = %q, integrity = %q)`,
			"file://"+archive, source.StripPrefix, "sha256-"+base64.StdEncoding.EncodeToString(sum[:])),
		"git_override": smokeModule(t, `git_override(module_name = "rules_cudalink", remote = %q, commit = %q)`,
			"file://"+checkout, run(t, checkout, "git", "rev-parse", "HEAD")),
	} {
		t.Run(name, func(t *testing.T) {
			writeFile(t, filepath.Join(workspace, "MODULE.bazel"), module)
			run(t, workspace, append(bazel, test...)...)
		})
	}

	t.Run("no development dependencies", func(t *testing.T) {
		mapping := run(t, workspace, append(bazel, "mod", "dump_repo_mapping", "rules_cudalink+")...)
		if !strings.Contains(mapping, `"rules_go"`) || strings.Contains(mapping, `"rules_shell"`) {
			t.Errorf("the rules see these repositories: %s", mapping)
		}
		run(t, workspace, append(bazel, "build", "--nobuild", "@rules_cudalink//rules/...", "@rules_cudalink//linker/...")...)
	})
}
