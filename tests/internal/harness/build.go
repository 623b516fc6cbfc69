package harness

import (
	"io/fs"
	"os"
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

// BuildCudalink builds the linker into a folder and returns its path.
func BuildCudalink(dir string) (string, error) {
	root, err := Root()
	if err != nil {
		return "", err
	}
	// go test reuses a cached result until a file that the test process itself has looked at changes.
	// Looking at every source of the linker makes a change to the linker run the test again.
	err = filepath.WalkDir(filepath.Join(root, "linker"), func(path string, _ fs.DirEntry, err error) error {
		if err == nil {
			_, err = os.Lstat(path)
		}
		return err
	})
	if err != nil {
		return "", err
	}
	path := filepath.Join(dir, "cudalink")
	_, err = Run(root, "env", "CGO_ENABLED=0", "go", "build", "-buildvcs=false", "-o", path, "./linker/cmd/cudalink")
	return path, err
}

// Cudalink builds the linker for one test.
func Cudalink(t *testing.T) string {
	t.Helper()
	path, err := BuildCudalink(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return path
}
