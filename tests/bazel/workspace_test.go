//go:build bazel

package bazel

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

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

const prebuiltToolchain = `load("@rules_cudalink//rules:defs.bzl", "cudalink_toolchain")

cudalink_toolchain(name = "linker", linker = "cudalink")

toolchain(name = "toolchain", toolchain = ":linker", toolchain_type = "@rules_cudalink//rules:toolchain_type")
`

const registerPrebuilt = `register_toolchains("//prebuilt:toolchain")` + "\n"

// writePrebuilt gives a workspace the toolchain that registerPrebuilt names.
func writePrebuilt(t *testing.T, workspace, linker string) {
	writeFile(t, filepath.Join(workspace, "prebuilt", "BUILD.bazel"), prebuiltToolchain)
	writeFile(t, filepath.Join(workspace, "prebuilt", "cudalink"), readFile(t, linker))
}

// quote makes one word of the text, for a shell or a bazelrc.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// runToFail returns all that a command prints, and fails the test if the command succeeds.
func runToFail(t *testing.T, dir string, command ...string) string {
	t.Helper()
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	if err == nil {
		t.Fatalf("%s did not fail:\n%s", strings.Join(command, " "), output)
	}
	return string(output)
}

// newWorkspace makes dir a workspace that uses this repository's Bazel version, its --incompatible flags and the given build flags.
func newWorkspace(t *testing.T, dir string, buildFlags ...string) {
	lines := regexp.MustCompile(`(?m)^common --(incompatible|nolegacy).*$`).FindAllString(readFile(t, "../../.bazelrc"), -1)
	// The sandbox shows the workspace itself wherever it is, but not a module or a file that the workspace links to.
	lines = append(lines, "build --sandbox_add_mount_pair="+hiddenFolder, "test --test_output=errors")
	for _, flag := range buildFlags {
		lines = append(lines, "build "+quote(flag))
	}
	writeFile(t, filepath.Join(dir, ".bazelrc"), strings.Join(lines, "\n")+"\n")
	writeFile(t, filepath.Join(dir, ".bazelversion"), readFile(t, "../../.bazelversion"))
}

// ownSDK asks for the oldest Go that the rules support. Go's actions take minutes and their cache keys hold
// the name of the SDK's repository, so every consumer that compiles Go uses this SDK, and they share one build.
const ownSDK = `
go_sdk = use_extension("@rules_go//go:extensions.bzl", "go_sdk")
go_sdk.download(version = "1.25.0")
`

const dependOnRulesGo = `bazel_dep(name = "rules_go", version = "0.60.0")` + "\n"

// A consumer is a workspace with the targets of tests/smoke, and a Bazel server of its own.
type consumer struct {
	dir, outputBase string
	bazel           []string
}

func newConsumer(t *testing.T) consumer {
	c := consumer{dir: t.TempDir(), outputBase: newOutputBase(t)}
	cache, err := os.UserCacheDir()
	check(t, err)
	newWorkspace(t, c.dir, "--disk_cache="+filepath.Join(cache, "cudalink", "bazel-test-cache"),
		"--modify_execution_info=Cuda.*=+no-cache", "--nocache_test_results")
	c.write(t, "BUILD.bazel", readFile(t, "../smoke/BUILD.bazel"))
	c.bazel = startBazel(t, "tools/bazel", c.dir, c.outputBase)
	return c
}

func (c consumer) write(t *testing.T, name, contents string) {
	t.Helper()
	writeFile(t, filepath.Join(c.dir, name), contents)
}

func (c consumer) command(arguments ...string) []string { return slices.Concat(c.bazel, arguments) }

func (c consumer) run(t *testing.T, arguments ...string) string {
	t.Helper()
	return run(t, c.dir, c.command(arguments...)...)
}

// commandLine returns the arguments of an action that the query finds, without running it.
func (c consumer) commandLine(t *testing.T, query string, flags ...string) []string {
	t.Helper()
	var result struct {
		Actions []struct{ Arguments []string }
	}
	output := c.run(t, append([]string{"aquery", "--output=jsonproto", "--noinclude_artifacts", query}, flags...)...)
	check(t, json.Unmarshal([]byte(output), &result))
	if len(result.Actions) == 0 {
		t.Fatalf("%s finds no action", query)
	}
	return result.Actions[0].Arguments
}
