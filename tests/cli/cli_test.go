// Package cli tests cudalink as its users run it: from the command line, on archives that real
// archivers made, and from nvcc, clang, CMake and Meson.
//
// Most of the tests are scripts in testdata, which the testscript package runs. The package adds six
// commands to the script language: cudalink, objects, same, need, toolkit and wine.
package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

var root, cudalink string

func TestMain(m *testing.M) {
	if err := setUpAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func setUpAndRun(m *testing.M) error {
	dir, err := os.MkdirTemp("", "cudalink-cli-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if root, err = harness.Root(); err != nil {
		return err
	}
	if cudalink, err = harness.BuildCudalink(dir); err != nil {
		return err
	}
	m.Run()
	return nil
}

// The scripts in testdata/basics and testdata/archives use only checked-in objects.
func TestBasics(t *testing.T)   { runScripts(t, "basics") }
func TestArchives(t *testing.T) { runScripts(t, "archives") }
func TestToolkit(t *testing.T)  { runScripts(t, "toolkit") }

func TestWindows(t *testing.T) { runScripts(t, "windows") }

func runScripts(t *testing.T, folder string) {
	t.Parallel()
	harness.NeedPrograms(t, "ar", "g++", "gcc", "ld", "objcopy", "sh", "tar") // Any script may run these.
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", folder),
		Setup: func(env *testscript.Env) error {
			env.Values[testKey{}] = env.T()
			env.Setenv("PATH", filepath.Dir(cudalink)+string(os.PathListSeparator)+os.Getenv("PATH"))
			env.Setenv("CUDALINK", cudalink)
			env.Setenv("ROOT", root)
			env.Setenv("PROGRAMS", filepath.Join(root, "tests", "programs"))
			env.Setenv("GOLDEN", filepath.Join(root, "tests", "golden"))
			env.Setenv("SUPPORT", filepath.Join(root, "tests", "cli", "testdata", "support"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"cudalink": runCudalink,
			"objects":  copyObjects,
			"same":     linksTheSame,
			"need":     needPrograms,
			"toolkit":  useToolkit,
			"wine":     setUpWine,
		},
	})
}

// "cudalink ARGS" runs the linker. "! cudalink ARGS" requires exit status 1, so a panic does not count as the expected failure.
func runCudalink(ts *testscript.TestScript, fails bool, args []string) {
	err := ts.Exec(cudalink, args...)
	switch {
	case !fails:
		ts.Check(err)
	case err == nil || err.Error() != "exit status 1":
		ts.Fatalf("got %v, want exit status 1", err)
	}
}

// "objects NAME..." copies the checked-in objects of those programs in tests/programs to the current folder.
func copyObjects(ts *testscript.TestScript, _ bool, names []string) {
	for _, name := range names {
		paths, err := filepath.Glob(filepath.Join(ts.Getenv("PROGRAMS"), name, "*.o"))
		ts.Check(err)
		for _, path := range paths {
			ts.Check(os.WriteFile(ts.MkAbs(filepath.Base(path)), []byte(ts.ReadFile(path)), 0o666))
		}
	}
}

// "same NAME ARGS" links ARGS for sm_90, and requires the result to match the golden of the program NAME.
func linksTheSame(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(ts.Exec(cudalink, append([]string{"--arch=sm_90", "-o", "same.cubin"}, args[1:]...)...))
	golden := filepath.Join(ts.Getenv("GOLDEN"), args[0], "sm_90.cubin")
	_, err := harness.Run(".", cudalink, "diff", golden, ts.MkAbs("same.cubin"))
	ts.Check(err)
}

type testKey struct{}

// testOf returns the test that runs a script.
func testOf(ts *testscript.TestScript) testing.TB { return ts.Value(testKey{}).(testing.TB) }

// "need PROGRAM..." says that the rest of the script runs those programs.
func needPrograms(ts *testscript.TestScript, _ bool, programs []string) {
	harness.NeedPrograms(testOf(ts), programs...)
}

// "toolkit" puts the default toolkit on PATH, and its root in $CUDA. "toolkit NAME" only sets a variable,
// named NAME in upper case, to that toolkit's root. The name "newest" stands for the newest CUDA toolkit.
func useToolkit(ts *testscript.TestScript, _ bool, args []string) {
	name, variable := toolkit.Default, "CUDA"
	if len(args) > 0 {
		name, variable = args[0], strings.ToUpper(args[0])
	}
	if name == "newest" {
		name = newest
	}
	kit := harness.NeedToolkit(testOf(ts), name)
	ts.Setenv(variable, string(kit))
	if len(args) == 0 {
		ts.Setenv("PATH", filepath.Dir(kit.Tool("nvcc"))+string(os.PathListSeparator)+ts.Getenv("PATH"))
	}
}
