package harness

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tools/toolkit"
)

// withoutVariable names the environment variable that lists toolkits and programs, separated by spaces.
// The tests that need one of them are skipped. tools/test sets it, unless it is given --all.
const withoutVariable = "CUDALINK_TEST_WITHOUT"

// need skips a test that needs a tool which this run was told to do without.
// It never looks at what is installed, so a missing tool cannot turn a failure into a skip.
func need(t testing.TB, tools ...string) {
	t.Helper()
	WatchRepository(t)
	if testing.Short() {
		t.Skipf("needs %s, and -short uses only Go", strings.Join(tools, ", "))
	}
	for tool := range strings.FieldsSeq(os.Getenv(withoutVariable)) {
		if slices.Contains(tools, tool) {
			t.Skipf("needs %s, which $%s leaves out", tool, withoutVariable)
		}
	}
}

// NeedPrograms fails the test unless the programs are on PATH. Under -short it skips the test.
func NeedPrograms(t testing.TB, programs ...string) {
	t.Helper()
	need(t, programs...)
	for _, program := range programs {
		if _, err := toolkit.Program(program); err != nil {
			t.Fatal(err)
		}
	}
}

// NeedToolkit returns a toolkit, and fails the test if it is not installed. Under -short it skips the test.
func NeedToolkit(t testing.TB, name string) toolkit.Toolkit {
	t.Helper()
	need(t, name)
	kit, err := toolkit.Find(name)
	if err != nil {
		t.Fatal(err)
	}
	return kit
}

// NeedCompiled is Compile for a test. It treats the toolkits that the program needs as NeedToolkit does.
func NeedCompiled(t testing.TB, k Kind, p Program) Link {
	t.Helper()
	need(t, slices.Concat(k.Compilers, p.Directive("needs"))...)
	link, err := Compile(k, p)
	if err != nil {
		t.Fatal(err)
	}
	return link
}
