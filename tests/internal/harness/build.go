package harness

import (
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

// Root returns the repository's top folder.
var Root = sync.OnceValues(func() (string, error) {
	dir, err := Run(".", "go", "list", "-m", "-f", "{{.Dir}}", "github.com/cudalink/cudalink")
	return strings.TrimSpace(dir), err
})

var watchOnce = sync.OnceValue(func() error {
	root, err := Root()
	if err != nil {
		return err
	}
	return watch(root)
})

// WatchRepository makes go test run the test again after a change outside tests/, such as to the linker or the docs.
// Cudalink and the Need functions call it.
func WatchRepository(t testing.TB) {
	t.Helper()
	if err := watchOnce(); err != nil {
		t.Fatal(err)
	}
}

// BuildCudalink builds the linker into a folder and returns its path.
func BuildCudalink(dir string) (string, error) {
	root, err := Root()
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "cudalink")
	_, err = RunWith([]string{"CGO_ENABLED=0"}, root, "go", "build", "-buildvcs=false", "-o", path, "./linker/cmd/cudalink")
	return path, err
}

// Cudalink builds the linker for one test.
func Cudalink(t *testing.T) string {
	t.Helper()
	WatchRepository(t)
	path, err := BuildCudalink(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return path
}
