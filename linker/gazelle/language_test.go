package gazelle_test

import (
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
)

// gazelleBinary returns the path of Gazelle's own command, with this extension as its language.
// Bazel builds that command before the test runs, and passes its path from the root of the runfiles.
func gazelleBinary(t *testing.T) string {
	if path := os.Getenv("GAZELLE_BINARY"); path != "" {
		return filepath.Join(os.Getenv("TEST_SRCDIR"), path)
	}
	return buildGazelle(t)
}

// buildGazelle does for `go test` what the gazelle_binary rule does for Bazel.
func buildGazelle(t *testing.T) string {
	if testing.Short() {
		t.Skip("building Gazelle takes too long for -short")
	}
	dir := t.TempDir()
	run(t, ".", "go", "mod", "download", "github.com/bazelbuild/bazel-gazelle")
	source := run(t, ".", "go", "list", "-m", "-f", "{{.Dir}}", "github.com/bazelbuild/bazel-gazelle")
	ours := run(t, ".", "go", "list", "-m", "-f", "{{.Dir}}", "github.com/cudalink/cudalink")
	if err := os.CopyFS(dir, os.DirFS(source)); err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(dir, "cmd/gazelle/langs.go"), `package main
import (
	"github.com/bazelbuild/bazel-gazelle/language"
	"github.com/cudalink/cudalink/linker/gazelle"
)
var languages = []language.Language{gazelle.NewLanguage()}`)
	run(t, dir, "go", "work", "init", ".", ours)
	binary := filepath.Join(dir, "gazelle.exe")
	run(t, dir, "go", "build", "-trimpath", "-o", binary, "./cmd/gazelle")
	return binary
}

func run(t *testing.T, dir string, command ...string) string {
	t.Helper()
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, out)
	}
	return strings.TrimSpace(string(out))
}

func write(t *testing.T, file, contents string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(file, []byte(contents), 0o666); err != nil {
		t.Fatal(err)
	}
}

// contents turns "thin NAME..." and "regular NAME..." into archives.
func contents(t *testing.T, text string) string {
	words := strings.Fields(text)
	if len(words) == 0 || words[0] != "thin" && words[0] != "regular" {
		return text
	}
	var entries []ar.Entry
	for _, name := range words[1:] {
		entries = append(entries, ar.Entry{Name: name})
	}
	var archive strings.Builder
	if err := ar.Write(&archive, ar.Format{Thin: words[0] == "thin"}, entries); err != nil {
		t.Fatal(err)
	}
	return archive.String()
}

// readTree returns the text of each file under root, by its path from there.
func readTree(t *testing.T, root string) map[string]string {
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var data []byte
			data, err = os.ReadFile(filepath.Join(root, name))
			files[name] = string(data)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// Each folder in testdata is a tree to run Gazelle on. A file NAME.in stands for NAME.bazel before the run, and
// BUILD.out is what BUILD.bazel must be afterwards. The file named log holds the lines that the run must log.
func TestTrees(t *testing.T) {
	gazelle := gazelleBinary(t)
	cases, _ := filepath.Glob("testdata/*")
	if len(cases) == 0 {
		t.Fatal("no test cases")
	}
	for _, dir := range cases {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			root := t.TempDir()
			write(t, filepath.Join(root, "MODULE.bazel"), "")
			want, wantLog := map[string]string{}, ""
			for name, text := range readTree(t, dir) {
				if stem, ok := strings.CutSuffix(name, ".out"); ok {
					want[stem+".bazel"] = text
				} else if stem, ok := strings.CutSuffix(name, ".in"); ok {
					write(t, filepath.Join(root, stem+".bazel"), text)
				} else if name == "log" {
					wantLog = strings.TrimSpace(text)
				} else {
					write(t, filepath.Join(root, name), contents(t, text))
				}
			}
			for _, pass := range []string{"first run", "second run"} {
				if log := run(t, root, gazelle, "-repo_root", root); log != wantLog {
					t.Errorf("%s logged:\n%s\nwant:\n%s", pass, log, wantLog)
				}
				got := readTree(t, root)
				maps.DeleteFunc(got, func(name, _ string) bool { return filepath.Base(name) != "BUILD.bazel" })
				for name, text := range got {
					if text != want[name] {
						t.Errorf("after the %s, %s is:\n%s\nwant:\n%s", pass, name, text, want[name])
					}
				}
				if len(got) != len(want) {
					t.Errorf("after the %s there are %d BUILD files, want %d", pass, len(got), len(want))
				}
			}
		})
	}
}
