package harness

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const watchingTest = `package harness
import ("os"; "path/filepath"; "testing")
func Test(t *testing.T) {
	here, _ := os.Getwd()
	if err := watch(filepath.Dir(here)); err != nil {
		t.Fatal(err)
	}
}`

func TestAChangeOutsideTheModuleRunsATestAgain(t *testing.T) {
	source, err := os.ReadFile("watch.go")
	if err != nil {
		t.Fatal(err)
	}
	root := t.TempDir()
	write := func(name, text string) {
		path := filepath.Join(root, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	isCached := func() bool {
		printed, err := RunWith([]string{"GOWORK=off", "GOFLAGS="}, filepath.Join(root, "tests"), "go", "test", "-vet=off", ".")
		if err != nil {
			t.Fatal(err)
		}
		return strings.Contains(printed, "(cached)")
	}
	write("tests/go.mod", "module example.com/tests\ngo 1.25.0\n")
	write("tests/watch.go", string(source))
	write("tests/watch_test.go", watchingTest)
	write("linker/source", "before")
	if isCached() || !isCached() {
		t.Fatal("want the first run to run the test, and the second to reuse its result")
	}
	write("linker/source", "and after")
	if isCached() {
		t.Error("go test reused its result after the linker changed")
	}
}
