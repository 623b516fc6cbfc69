// Package structure checks that the tree and the docs have the shape that docs/architecture.md describes.
package structure

import (
	"go/build"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

const (
	root     = "../.."
	internal = root + "/linker/internal"
)

func read(t *testing.T, path string) string {
	t.Helper()
	harness.WatchRepository(t)
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// matches returns what the pattern's first group matches in the text, each time.
func matches(text, pattern string) (all []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		all = append(all, match[1])
	}
	return all
}

func architecture(t *testing.T) string { return read(t, root+"/docs/architecture.md") }

// packages returns each package under linker/internal by its path from there, such as "format/cubin".
func packages(t *testing.T) map[string]*build.Package {
	all := map[string]*build.Package{}
	err := fs.WalkDir(os.DirFS(internal), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if entry.Name() == "testdata" {
			return fs.SkipDir
		}
		if sources, _ := filepath.Glob(filepath.Join(internal, path, "*.go")); sources != nil {
			all[path], err = build.ImportDir(filepath.Join(internal, path), 0)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// checkOrder fails unless each package that rank names imports only packages of the same rank or an earlier one.
func checkOrder(t *testing.T, order []string, rank func(path string) (name string, ok bool)) {
	for path, p := range packages(t) {
		own, ok := rank(path)
		if !ok {
			continue
		}
		if !slices.Contains(order, own) {
			t.Errorf("docs/architecture.md does not list %s", own)
		}
		for _, imported := range p.Imports {
			if _, imported, isOurs := strings.Cut(imported, "/linker/internal/"); isOurs {
				if other, ok := rank(imported); ok && slices.Index(order, other) > slices.Index(order, own) {
					t.Errorf("%s imports %s, which comes later", path, imported)
				}
			}
		}
	}
}

func TestALayerImportsOnlyEarlierLayers(t *testing.T) {
	checkOrder(t, matches(architecture(t), "(?m)^\\| `(\\w+)` \\|"), func(path string) (string, bool) {
		layer, _, _ := strings.Cut(path, "/")
		return layer, true
	})
}

func TestAPassImportsOnlyEarlierPasses(t *testing.T) {
	passes := matches(architecture(t), "(?m)^\\| \\[.*\\) \\| \\[`(\\w+)`\\]")
	checkOrder(t, slices.Concat([]string{"dialect"}, passes, []string{"linktest"}), func(path string) (string, bool) {
		return strings.CutPrefix(path, "link/")
	})
}

func TestTheDocsListThePassesThatLinkRuns(t *testing.T) {
	var run []string
	for _, span := range matches(read(t, internal+"/link/link.go"), `pass\.start\("(.*)"\)`) {
		run = append(run, strings.Split(span, " and ")...)
	}
	listed := matches(architecture(t), `(?m)^\| \[(.*?)\]\(#`)
	followed := matches(architecture(t), `(?m)^### (.*)`)
	if len(run) == 0 || !slices.Equal(run, listed) || !slices.EqualFunc(run, followed, strings.EqualFold) {
		t.Errorf("Link runs %q,\nthe table lists %q,\nand the example follows %q", run, listed, followed)
	}
}

func TestEachPackageIsListedAndSaysWhatItDoes(t *testing.T) {
	text := architecture(t)
	for path, p := range packages(t) {
		if !strings.HasPrefix(p.Doc, "Package "+p.Name+" ") {
			t.Errorf("%s has no package comment", path)
		}
		if p.Name != "linktest" && !strings.Contains(text, "`"+p.Name+"`") {
			t.Errorf("docs/architecture.md does not list %s", path)
		}
	}
}
