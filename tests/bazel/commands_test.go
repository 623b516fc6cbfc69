//go:build bazel || remote

package bazel

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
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

// hiddenFolder is the folder that Bazel's sandbox replaces with an empty one, whatever TMPDIR says.
const hiddenFolder = "/tmp"

// awkwardFolder returns a new folder that Bazel's sandbox hides, and whose name has a space.
func awkwardFolder(t *testing.T) string {
	dir, err := os.MkdirTemp(hiddenFolder, "cudalink test")
	check(t, err)
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	return dir
}

// copyCheckout copies the repository's files, committed or not, to a new folder.
// The folder is an awkward one, so that the tests show that a clone works anywhere.
func copyCheckout(t *testing.T) string {
	dir := awkwardFolder(t)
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

// A spawn is an entry of Bazel's execution log.
type spawn struct {
	Mnemonic      string
	TargetLabel   string
	Runner        string
	ActualOutputs []struct {
		Path   string
		Digest struct{ Hash string }
	}
}

// spawnsOf runs a Bazel command, and returns what it spawned.
func spawnsOf(t *testing.T, workspace string, command ...string) []spawn {
	t.Helper()
	log := filepath.Join(t.TempDir(), "log.json")
	run(t, workspace, slices.Concat(command, []string{"--execution_log_json_file=" + log, "--noexecution_log_sort"})...)

	file, err := os.Open(log)
	check(t, err)
	defer file.Close()
	var spawns []spawn
	for decoder := json.NewDecoder(file); decoder.More(); {
		var s spawn
		check(t, decoder.Decode(&s))
		spawns = append(spawns, s)
	}
	return spawns
}

func readFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	check(t, err)
	return string(data)
}
