//go:build bazel || remote

package bazel

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// repository is the root of this checkout.
var repository, _ = filepath.Abs("../..")

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// run returns a command's standard output, and fails the test if the command does.
func run(t *testing.T, dir string, command ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", strings.Join(command, " "), err, stdout, &stderr)
	}
	return strings.TrimSpace(string(stdout))
}

// copyCheckout copies the repository's files, committed or not, to a new folder.
func copyCheckout(t *testing.T) string {
	dir := t.TempDir()
	run(t, repository, "sh", "-c", `git ls-files -z --cached --others --exclude-standard |
		tar --create --null --files-from=- --ignore-failed-read | tar --extract --directory="$0"`, dir)
	return dir
}

// newOutputBase returns an empty folder for a Bazel server's state.
func newOutputBase(t *testing.T) string {
	dir := t.TempDir()
	t.Cleanup(func() { run(t, dir, "chmod", "-R", "u+w", ".") })
	return dir
}

// startBazel returns the start of a command line for a server that ends with the test.
func startBazel(t *testing.T, script, workspace, outputBase string) []string {
	bazel := []string{filepath.Join(repository, script), "--output_base=" + outputBase}
	t.Cleanup(func() { run(t, workspace, append(bazel, "shutdown")...) })
	return bazel
}

func readFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	check(t, err)
	return string(data)
}
