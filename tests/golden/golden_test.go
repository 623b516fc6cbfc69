package golden

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

func allCases(t *testing.T) []Case {
	t.Helper()
	cases, err := Cases()
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

func TestGoldens(t *testing.T) {
	cudalink := harness.Cudalink(t)
	for _, c := range allCases(t) {
		for _, target := range c.Link.Targets {
			t.Run(c.Name+"/"+target, func(t *testing.T) {
				got, err := c.Link.Run(cudalink, target, t.TempDir(), "--verify")
				if err != nil {
					t.Fatal(err)
				}
				want := harness.Output{Cubin: c.Cubin(target), Registration: c.Registration()}
				if _, err := c.Link.Verify(cudalink, target, want.Cubin); err != nil {
					t.Error(err)
				}
				if err := c.Link.Diff(cudalink, want, got); err != nil {
					t.Error(err)
				}
			})
		}
	}
}

func TestSameBytesFromAnyFolderAtAnyThreadCount(t *testing.T) {
	cudalink := harness.Cudalink(t)
	for _, c := range allCases(t) {
		t.Run(c.Name, func(t *testing.T) {
			copied := t.TempDir()
			if err := os.CopyFS(copied, os.DirFS(c.Link.Dir)); err != nil {
				t.Fatal(err)
			}
			var elsewhere []string
			for _, input := range c.Link.Inputs {
				elsewhere = append(elsewhere, filepath.Join(copied, input))
			}
			want := linkAllTargets(t, cudalink, c, c.Link.Dir, c.Link.Inputs, "--threads=1")
			for _, threads := range []int{1, 2, 16} {
				scratch := t.TempDir()
				got := linkAllTargets(t, cudalink, c, scratch, elsewhere, fmt.Sprint("--threads=", threads), "-L"+scratch)
				if !bytes.Equal(want, got) {
					t.Errorf("other bytes from another folder with %d threads", threads)
				}
			}
		})
	}
}

// linkAllTargets returns the fatbin and the registration source, one after the other.
func linkAllTargets(t *testing.T, cudalink string, c Case, dir string, inputs []string, flags ...string) []byte {
	t.Helper()
	fatbin, source := filepath.Join(t.TempDir(), "out.fatbin"), filepath.Join(t.TempDir(), "out.c")
	command := append([]string{cudalink, "--fatbin=" + fatbin, "--registration-source=" + source}, flags...)
	for _, target := range c.Link.Targets {
		command = append(command, "--arch="+target)
	}
	if _, err := harness.Run(dir, append(command, inputs...)...); err != nil {
		t.Fatal(err)
	}
	var all []byte
	for _, path := range []string{fatbin, source} {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, data...)
	}
	return all
}

func TestNoOrphans(t *testing.T) {
	orphans, err := Orphans(allCases(t))
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range orphans {
		t.Errorf("no case uses %s; run: go run ./tests/golden/refresh", path)
	}
}
