// Package differential links programs with cudalink and with nvlink, and compares the outputs.
//
// suites_test.go says which programs run with which toolkits and flags. The tests cache the
// compiled objects. README.md describes every suite.
//
//	go test ./tests/differential                                         the quick set
//	go test ./tests/differential -timeout 0 -programs 1-200              200 random programs
//	go test ./tests/differential -timeout 0 -kind debug -programs "7 cub"
//	go test ./tests/differential -timeout 0 -full                        every suite
package differential

import (
	"cmp"
	"errors"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// forEach compiles a suite's programs in parallel, and calls check for each program and target.
func forEach(t *testing.T, s suite, check func(t *testing.T, p harness.Program, link harness.Link, target string)) {
	kind, err := harness.KindNamed(s.kind)
	if err != nil {
		t.Fatal(err)
	}
	if s.isLeftOut() {
		t.Run(kind.Name, func(t *testing.T) { t.Skip("this suite runs only with -full or -kind " + kind.Name) })
		return
	}
	programs, err := harness.Programs(strings.Fields(s.programs())...)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range programs {
		if len(kind.TargetsOf(p)) == 0 {
			continue
		}
		t.Run(kind.Name+"/"+p.Name, func(t *testing.T) {
			t.Parallel()
			link := harness.NeedCompiled(t, kind, p)
			for _, target := range link.Targets {
				t.Run(target, func(t *testing.T) { check(t, p, link, target) })
			}
		})
	}
}

func TestSameAsNvlink(t *testing.T) {
	if _, err := harness.KindNamed(cmp.Or(*onlyKind, harness.Plain.Name)); err != nil {
		t.Fatal(err)
	}
	cudalink := harness.Cudalink(t)
	for _, s := range suites {
		forEach(t, s, func(t *testing.T, p harness.Program, link harness.Link, target string) {
			if text := p.Directive("fails"); text != nil {
				checkBothFail(t, cudalink, link, target, strings.Join(text, " "))
			} else if _, _, err := link.Compare(cudalink, target, t.TempDir()); err != nil {
				t.Error(err)
			}
		})
	}
}

func checkBothFail(t *testing.T, cudalink string, link harness.Link, target, text string) {
	if _, err := link.Run(link.Nvlink(), target, t.TempDir()); err == nil {
		t.Error("nvlink links this program")
	}
	out, err := harness.Run(link.Dir, link.Command(cudalink, target, filepath.Join(t.TempDir(), "out.cubin"))...)
	var exit *exec.ExitError
	if !errors.As(err, &exit) || exit.ExitCode() != 1 || !strings.Contains(out, text) {
		t.Errorf("want status 1 and an error that holds %q, got %v", text, err)
	}
}

// Running nvdisasm also shows that NVIDIA's own reader accepts the cubin, which the comparison cannot show.
func TestDisassemblyShowsTheSameSourceLines(t *testing.T) {
	if *onlyPrograms != "" {
		t.Skip("other programs may hold NVIDIA's code, which its licence does not let us disassemble")
	}
	cudalink := harness.Cudalink(t)
	for _, s := range sourceLines {
		forEach(t, s, func(t *testing.T, _ harness.Program, link harness.Link, target string) {
			want, got, err := link.Compare(cudalink, target, t.TempDir())
			if err != nil {
				t.Fatal(err)
			}
			wantLines, gotLines := linesByFunction(t, link, want.Cubin), linesByFunction(t, link, got.Cubin)
			if len(wantLines) == 0 || !maps.EqualFunc(wantLines, gotLines, slices.Equal) {
				t.Errorf("nvlink's lines are\n%q\ncudalink's are\n%q", wantLines, gotLines)
			}
		})
	}
}

func linesByFunction(t *testing.T, link harness.Link, cubin string) map[string][]string {
	listing, err := harness.Run(link.Dir, link.Toolkit.Tool("nvdisasm"), "-g", "-c", cubin)
	if err != nil {
		t.Fatal(err)
	}
	lines, function := map[string][]string{}, ""
	for line := range strings.Lines(listing) {
		if strings.HasPrefix(line, ".text.") {
			function = line
		} else if strings.Contains(line, "//## File") {
			lines[function] = append(lines[function], line)
		}
	}
	return lines
}
