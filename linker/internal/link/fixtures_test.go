package link

import (
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// builds are nvcc's flags for each form of the program in testdata/fixtures. `go run ./tests/fixtures` compiles them again.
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
