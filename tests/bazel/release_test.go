//go:build bazel

package bazel

import (
	"crypto/sha256"
	"debug/buildinfo"
	"debug/elf"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

const (
	version      = "1.2.3"
	binaryPrefix = "cudalink-" + version + "-"
	hostBinary   = binaryPrefix + runtime.GOOS + "-" + runtime.GOARCH
	fromSource   = "--@rules_cudalink//rules:from_source"

	// otherPlatform is one on which these tests never run.
	otherPlatform = "windows/amd64"
)

// platforms has the end of each binary's name, and the platform that Bazel must use the binary on.
var platforms = []struct{ suffix, os, cpu string }{
	{"linux-amd64", "linux", "x86_64"},
	{"linux-arm64", "linux", "arm64"},
	{"darwin-amd64", "macos", "x86_64"},
	{"darwin-arm64", "macos", "arm64"},
	{"windows-amd64.exe", "windows", "x86_64"},
}

func fileURL(name string) string { return (&url.URL{Scheme: "file", Path: name}).String() }

// registrySource returns what the registry's template says of the archive. The tests take
// the archive's name, prefix and address from there, so that they also check the template.
func registrySource(t *testing.T) (address, stripPrefix string) {
	var metadata struct{ Homepage string }
	check(t, json.Unmarshal([]byte(readFile(t, "../../.bcr/metadata.template.json")), &metadata))
	project := strings.TrimPrefix(metadata.Homepage, "https://github.com/")
	fill := strings.NewReplacer("{OWNER}/{REPO}", project, "{TAG}", "v"+version, "{VERSION}", version)
	var source map[string]string
	check(t, json.Unmarshal([]byte(fill.Replace(readFile(t, "../../.bcr/source.template.json"))), &source))
	return source["url"], source["strip_prefix"]
}

// publish makes a release, and moves it to the local folder that its archive downloads from.
func publish(t *testing.T, checkout string, platforms ...string) (dist string) {
	dist = filepath.Join(awkwardFolder(t), "dist")
	run(t, checkout, append([]string{"tools/release", "--base-url=" + fileURL(dist), version}, platforms...)...)
	check(t, os.Rename(filepath.Join(checkout, "dist"), dist))
	return dist
}

// archiveModule returns the text of a MODULE.bazel that uses the archive in dist.
func archiveModule(t *testing.T, dist string) string {
	address, stripPrefix := registrySource(t)
	archive := filepath.Join(dist, path.Base(address))
	sum := sha256.Sum256([]byte(readFile(t, archive)))
	return smokeModule(t, `archive_override(module_name = "rules_cudalink", urls = [%q], strip_prefix = %q, integrity = %q)`,
		fileURL(archive), stripPrefix, "sha256-"+base64.StdEncoding.EncodeToString(sum[:]))
}

func TestRelease(t *testing.T) {
	checkout := copyCheckout(t)
	run(t, checkout, "git", "init")
	run(t, checkout, "git", "add", ".")
	run(t, checkout, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--message=test")
	dist := publish(t, checkout)
	run(t, dist, "sha256sum", "--check", "SHA256SUMS")

	t.Run("binaries", func(t *testing.T) { checkBinaries(t, dist) })
	t.Run("archive", func(t *testing.T) { checkArchive(t, checkout) })
	t.Run("bad arguments", func(t *testing.T) { checkRefusals(t, checkout) })

	c := newConsumer(t)
	t.Run("prebuilt", func(t *testing.T) { checkPrebuilt(t, c, dist) })
	t.Run("from source", func(t *testing.T) { checkFromSource(t, c, checkout, dist) })
}

func checkBinaries(t *testing.T, dist string) {
	for _, p := range platforms {
		platform, binary := p.suffix, filepath.Join(dist, binaryPrefix+p.suffix)
		info, err := buildinfo.ReadFile(binary)
		check(t, err)
		settings := map[string]string{}
		for _, setting := range info.Settings {
			settings[setting.Key] = setting.Value
		}
		if got := settings["GOOS"] + "-" + settings["GOARCH"]; got != strings.TrimSuffix(platform, ".exe") {
			t.Errorf("the binary for %s is for %s", platform, got)
		}
		if settings["GOOS"] == "linux" {
			file, err := elf.Open(binary)
			check(t, err)
			defer file.Close()
			if file.Section(".dynamic") != nil {
				t.Errorf("the binary for %s is not static", platform)
			}
		}
	}
	if got := run(t, ".", filepath.Join(dist, hostBinary), "--version"); !strings.Contains(got, version) {
		t.Errorf("--version prints %q", got)
	}
}

// checkArchive reads an archive that has the default address. Bazel never sees that one, so nothing is downloaded.
func checkArchive(t *testing.T, checkout string) {
	release := func(setting string) string {
		return run(t, checkout, "sh", "-c", setting+` tools/release "$0" "$1"`, version, otherPlatform)
	}
	first, second := release(""), release("umask 077; sleep 1; TZ=Asia/Tokyo GOWORK=/no/such/go.work")
	if first != second {
		t.Errorf("two releases of one commit differ:\n%s\n\n%s", first, second)
	}

	address, stripPrefix := registrySource(t)
	base, archive := path.Split(address)
	table := run(t, checkout, "tar", "--extract", "--to-stdout", "--file=dist/"+archive, stripPrefix+"/rules/toolchains/binaries.bzl")
	if !strings.Contains(table, `"`+base+binaryPrefix) {
		t.Errorf("the archive does not download from %s:\n%s", base, table)
	}
}

func checkRefusals(t *testing.T, checkout string) {
	for message, arguments := range map[string][]string{
		"with a version such as":     {"v" + version},
		"the base URL must start":    {"--base-url=/a/path", version},
		"percent-encoded":            {"--base-url=file:///a path", version},
		"the OS must be":             {version, "plan9/amd64"},
		"the architecture must be":   {version, "linux/386"},
		"name linux/arm64 only once": {version, "linux/arm64", "linux/arm64"},
	} {
		if output := runToFail(t, checkout, append([]string{"tools/release"}, arguments...)...); !strings.Contains(output, message) {
			t.Errorf("%q printed %q, want %q", arguments, output, message)
		}
	}
}

// linker returns the path, from the execution root, of the linker that the rules would run.
func (c consumer) linker(t *testing.T, flags ...string) string {
	t.Helper()
	return c.commandLine(t, "mnemonic(CudaArchive, //:scale)", flags...)[0]
}

// fetched returns the files in the external repositories that match a pattern.
func (c consumer) fetched(t *testing.T, pattern string) []string {
	found, err := filepath.Glob(filepath.Join(c.outputBase, "external", pattern))
	check(t, err)
	return found
}

// goDownloads has a pattern for each kind of repository that only a build from source needs.
var goDownloads = map[string]string{
	"Go SDK":       "*go_sdk*/bin/go",
	"Gazelle tool": "*go_repository_tools/bin/*",
	"Go module":    "*go_deps*/go.mod",
}

// test runs the consumer's tests, and reports whether that took any of rules_go's actions, cached or not.
func (c consumer) test(t *testing.T, flags ...string) (compiledGo bool) {
	t.Helper()
	spawns := spawnsOf(t, c.dir, append(c.command("test", "//:all"), flags...)...)
	return slices.ContainsFunc(spawns, func(s spawn) bool { return strings.HasPrefix(s.Mnemonic, "Go") })
}

// checkPrebuilt needs a consumer that has fetched nothing yet.
func checkPrebuilt(t *testing.T, c consumer, dist string) {
	c.write(t, "MODULE.bazel", archiveModule(t, dist))

	t.Run("wrong checksum", func(t *testing.T) {
		binary := filepath.Join(dist, hostBinary)
		original := readFile(t, binary)
		writeFile(t, binary, original+"changed")
		defer writeFile(t, binary, original)
		// The repository cache may hold the right binary from an earlier run.
		output := runToFail(t, c.dir, c.command("build", "//:link", "--repository_cache=")...)
		if sum := fmt.Sprintf("%x", sha256.Sum256([]byte(original))); !strings.Contains(output, "Checksum") || !strings.Contains(output, sum) {
			t.Errorf("Bazel did not ask for the checksum %s:\n%s", sum, output)
		}
	})

	t.Run("one download and no Go", func(t *testing.T) {
		if c.test(t) {
			t.Error("Bazel compiled Go")
		}
		for kind, pattern := range goDownloads {
			if found := c.fetched(t, pattern); found != nil {
				t.Errorf("Bazel fetched a %s: %s", kind, found)
			}
		}
		if found := c.fetched(t, "*cudalink*/file/cudalink*"); len(found) != 1 {
			t.Errorf("Bazel downloaded %q, want one linker", found)
		}
	})

	t.Run("each platform gets its binary", func(t *testing.T) {
		for _, p := range platforms {
			c.write(t, p.suffix+"/BUILD.bazel",
				fmt.Sprintf(`platform(name = "platform", constraint_values = ["@platforms//os:%s", "@platforms//cpu:%s"])`, p.os, p.cpu))
		}
		c.write(t, "MODULE.bazel", archiveModule(t, dist)+`bazel_dep(name = "platforms", version = "1.0.0")`)
		for _, p := range platforms {
			linker := c.linker(t, "--extra_execution_platforms=//"+p.suffix+":platform")
			if readFile(t, filepath.Join(c.outputBase, linker)) != readFile(t, filepath.Join(dist, binaryPrefix+p.suffix)) ||
				path.Ext(linker) != path.Ext(p.suffix) {
				t.Errorf("%s is not the binary for %s", linker, p.suffix)
			}
		}
	})

	t.Run("the user's toolchain wins", func(t *testing.T) {
		writePrebuilt(t, c.dir, filepath.Join(dist, hostBinary))
		c.write(t, "MODULE.bazel", archiveModule(t, dist)+registerPrebuilt)
		if linker := c.linker(t); linker != "prebuilt/cudalink" {
			t.Errorf("the linker is %s", linker)
		}
	})
}

// checkFromSource runs tests/smoke once for each way to a build from source. Only the first compiles anything.
func checkFromSource(t *testing.T, c consumer, checkout, dist string) {
	use := func(t *testing.T, module string, flags ...string) (compiledGo bool) {
		c.write(t, "MODULE.bazel", module+dependOnRulesGo+ownSDK)
		if linker := c.linker(t, flags...); !strings.HasPrefix(linker, "bazel-out/") {
			t.Fatalf("the linker is %s, which Bazel does not build", linker)
		}
		return c.test(t, flags...)
	}

	t.Run("flag", func(t *testing.T) {
		if !use(t, archiveModule(t, dist), fromSource) {
			t.Error("Bazel compiled no Go")
		}
		for kind, pattern := range goDownloads {
			if c.fetched(t, pattern) == nil {
				t.Errorf("no %s matches %s", kind, pattern)
			}
		}
	})
	t.Run("toolchain by name", func(t *testing.T) {
		use(t, archiveModule(t, dist)+`register_toolchains("@rules_cudalink//rules/toolchains:from_source")`+"\n")
	})
	t.Run("platform with no binary", func(t *testing.T) { use(t, archiveModule(t, publish(t, checkout, otherPlatform))) })
	t.Run("local_path_override", func(t *testing.T) { use(t, smokeModule(t, localOverride, checkout)) })
	t.Run("git_override", func(t *testing.T) {
		use(t, smokeModule(t, `git_override(module_name = "rules_cudalink", remote = %q, commit = %q)`,
			fileURL(checkout), run(t, checkout, "git", "rev-parse", "HEAD")))
	})

	t.Run("no development dependencies", func(t *testing.T) {
		mapping := c.run(t, "mod", "dump_repo_mapping", "rules_cudalink+")
		if !strings.Contains(mapping, `"rules_go"`) || strings.Contains(mapping, `"rules_shell"`) {
			t.Errorf("the rules see these repositories: %s", mapping)
		}
		c.run(t, "build", "--nobuild", "@rules_cudalink//rules/...", "@rules_cudalink//linker/...")
	})
}
