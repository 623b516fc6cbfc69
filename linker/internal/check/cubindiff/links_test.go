package cubindiff

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/check/verify"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// A fixtureSet is a folder of testdata/cubins, for the tests that catch nvlink in a fault. It holds
// inputs that nvcc compiled from the sources in testdata, and nvlink's links of those inputs.
// tests/fixtures lists the sets and remakes them.
type fixtureSet struct {
	*testing.T
	folder, target string
}

// A fixture is one cubin of a set.
type fixture struct {
	*file
	stem, path string // the stem is the file's name without ".cubin"
}

func (s fixtureSet) read(stem string) fixture {
	s.Helper()
	path := filepath.Join("testdata", "cubins", s.folder, stem+".cubin")
	cubin, err := os.ReadFile(path)
	if err != nil {
		s.Fatal(err)
	}
	_, f := described(s, cubin)
	return fixture{f, stem, path}
}

// links are nvlink's and cudalink's cubins of the same inputs.
type links struct {
	*testing.T
	theirs, ours *file
	options      Options
}

// noFlag asks fixtureSet.link for a plain link.
const noFlag = ""

// link links the inputs with cudalink, and reads the cubin that nvlink made with the same flag and inputs.
func (s fixtureSet) link(flag string, inputs ...fixture) links {
	s.Helper()
	l := links{T: s.T, options: Options{IgnoreScheduling: true, Link: &verify.Link{}}}
	l.options.Link.Target, _ = target.Parse(s.target)
	var args []string
	reference := "nvlink"
	if flag != noFlag {
		args = append(args, flag)
		reference += "." + strings.TrimLeft(flag, "-")
	}
	for _, in := range inputs {
		args = append(args, in.path)
		reference += "." + in.stem
		l.options.Link.Inputs = append(l.options.Link.Inputs, verify.Input{Name: in.path, Cubin: in.raw})
	}
	l.theirs = s.read(reference).file
	_, l.ours = linked(s, s.target, args...)
	return l
}

// checkExcused wants the cubins to be the same in both orders, and some exceptions among those that this takes.
func (l links) checkExcused(exceptions ...*Exception) {
	l.Helper()
	for _, sides := range [][2]*file{{l.theirs, l.ours}, {l.ours, l.theirs}} {
		r, err := Compare(sides[0].raw, sides[1].raw, l.options)
		if err != nil || r.Differences != nil {
			l.Fatalf("got %v, %v", r.Differences, err)
		}
		for _, e := range exceptions {
			if !slices.ContainsFunc(r.Exceptions, func(u Use) bool { return u.Exception == e }) {
				l.Errorf("the comparison did not need %s", e.Name)
			}
		}
	}
}

// checkCaught wants a difference for a change at every so many bytes of a view of our cubin.
func (l links) checkCaught(what string, view []byte, stride int) {
	l.Helper()
	const bit = 2 // the lowest would turn a lost symbol into nvlink's stray offset
	if len(view) == 0 {
		l.Errorf("there is nothing to change in %s", what)
	}
	for at := 0; at < len(view); at += thinned(stride) {
		view[at] ^= bit
		if same(l.theirs.raw, l.ours.raw, l.options) {
			l.Errorf("missed a change at %#x in %s", at, what)
		}
		view[at] ^= bit
	}
}

// thinned lengthens the stride of an exhaustive loop under -short.
func thinned(stride int) int {
	const factor = 13
	if testing.Short() {
		return stride * factor
	}
	return stride
}
