package link

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/tools/toolkit"
)

var refresh = flag.Bool("refresh", false, "compile testdata/fixtures again")

// builds are nvcc's flags for each form of the program in testdata/fixtures.
var builds = [...]string{"sm_80", "sm_90 -lineinfo", "sm_100", "sm_80 -G", "sm_100 -G"}

var units = [...]string{"kernels", "library"}

// A fixture is a link that succeeds.
type fixture struct {
	program.Config
	inputs []program.Input
}

func load(t testing.TB, build string) (f fixture) {
	t.Helper()
	f.Target, _ = target.Parse(strings.Fields(build)[0])
	f.Debug = strings.HasSuffix(build, "-G")
	for _, unit := range units {
		name := unit + "." + strings.ReplaceAll(build, " ", "") + ".cubin"
		path := filepath.Join("testdata", "fixtures", name)
		if *refresh {
			compile(t, unit+".cu", build, path)
		}
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		f.inputs = append(f.inputs, program.Input{Name: name, Cubin: data})
	}
	if _, err := Link(f.Config, f.inputs); err != nil {
		t.Fatal(err)
	}
	return f
}

// compile works in a folder of a fixed name, because debug information holds it.
func compile(t testing.TB, source, build, path string) {
	const dir = "/tmp/cudalink-fixtures"
	kit, err := toolkit.Install(toolkit.Default)
	if err == nil {
		err = os.CopyFS(dir, os.DirFS(filepath.Dir(path)))
		defer os.RemoveAll(dir)
	}
	if err == nil {
		path, err = filepath.Abs(path)
	}
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(kit.Tool("nvcc"), append(strings.Fields("-cubin -rdc=true -arch "+build), source, "-o", path)...)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

// survive links inputs that may be damaged. The link must make a cubin that
// parses, or fail with errors that each name an input.
func (f fixture) survive(t testing.TB, change string) error {
	t.Helper()
	defer func() {
		if cause := recover(); cause != nil {
			t.Errorf("%s: panic: %v\n%s", change, cause, debug.Stack())
		}
	}()
	result, err := Link(f.Config, f.inputs)
	if err == nil {
		if _, err := cubin.Parse(result.Cubin); err != nil {
			t.Errorf("%s: the output is damaged: %v", change, err)
		}
	}
	for _, err := range diag.Split(err) {
		if !strings.Contains(err.Error(), ".cubin") {
			t.Errorf("%s: the error names no input: %v", change, err)
		}
	}
	return err
}
