package structure

import (
	"encoding/json"
	"go/version"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// A goMod is the part of the root go.mod that reaches every Bazel module which uses the rules.
type goMod struct {
	Go, Toolchain string
	Require       []struct{ Path, Version string }
}

// goCommand returns the lines that the go command prints in the root folder.
func goCommand(t *testing.T, variables []string, args ...string) []string {
	t.Helper()
	printed, err := harness.RunWith(variables, root, append([]string{"go"}, args...)...)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Split(printed, "\n")
}

func readGoMod(t *testing.T) (mod goMod) {
	t.Helper()
	harness.WatchRepository(t)
	text := strings.Join(goCommand(t, nil, "mod", "edit", "-json"), "\n")
	if err := json.Unmarshal([]byte(text), &mod); err != nil || len(mod.Require) == 0 {
		t.Fatalf("found no requirements (error: %v) in\n%s", err, text)
	}
	return mod
}

func TestGoModRequiresOnlyWhatTheLinkerImports(t *testing.T) {
	imported := goCommand(t, []string{"GOWORK=off", "GOOS=linux"}, "list", "-deps", "-f", "{{with .Module}}{{.Path}}{{end}}", "./linker/...")
	for _, module := range readGoMod(t).Require {
		if !slices.Contains(imported, module.Path) {
			t.Errorf("go.mod requires %s, which only tests or tools need; move it to tests/go.mod", module.Path)
		}
	}
}

// go.work gives both modules the newer of their two versions, so the tests could pass with a version that users do not get.
func TestTheTestsUseTheVersionsOfGoMod(t *testing.T) {
	read(t, root+"/tests/go.mod") // This makes go test run the test again when that file changes.
	for _, module := range readGoMod(t).Require {
		if used := goCommand(t, nil, "list", "-m", "-f", "{{.Version}}", module.Path); !slices.Contains(used, module.Version) {
			t.Errorf("go.mod requires %s %s, but tests/go.mod raises it to %s", module.Path, module.Version, used[0])
		}
	}
}

func TestGoModNeedsNoNewerGoThanTheDocsSay(t *testing.T) {
	mod := readGoMod(t)
	if mod.Toolchain != "" {
		t.Errorf("go.mod asks for the toolchain %s; remove that line", mod.Toolchain)
	}
	for _, page := range []string{"README.md", "docs/support.md", "docs/contributing.md"} {
		stated := matches(read(t, root+"/"+page), `Go (\d+\.\d+\.\d+) or later`)
		if stated == nil {
			t.Errorf("%s does not state the oldest Go that works", page)
		}
		for _, minimum := range stated {
			if version.Compare("go"+mod.Go, "go"+minimum) > 0 {
				t.Errorf("go.mod needs Go %s, but %s says that %s works", mod.Go, page, minimum)
			}
		}
	}
}
