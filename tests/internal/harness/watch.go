package harness

import (
	"io/fs"
	"os"
	"strings"
)

// watch looks at every file of the repository that is outside the tests' module.
//
// go test reuses a result until a file that the test process has looked at changes, but it counts only the files whose
// paths start with the module's folder. So each path here goes into that folder and out again.
func watch(root string) error {
	return fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		if entry.IsDir() && (name == "tests" || strings.HasPrefix(name, ".")) {
			return fs.SkipDir
		}
		if entry.Type()&fs.ModeSymlink != 0 {
			return nil // Bazel's links to its outputs change with each build.
		}
		_, err = os.Lstat(root + "/tests/../" + name)
		return err
	})
}
