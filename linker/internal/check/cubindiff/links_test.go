package cubindiff

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/check/verify"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/tools/toolkit"
)

// A build makes inputs of the sources in testdata, for the tests that catch nvlink in a fault.
type build struct {
	*testing.T
	kit    toolkit.Toolkit
	target string
}

func newBuild(t *testing.T, version, target string) build {
	kit, err := toolkit.Install(version)
	if err != nil {
		t.Fatal(err)
	}
	return build{t, kit, target}
}

// An input is a relocatable cubin.
type input struct {
	*file
	path string
}

// run returns the cubin that one of the toolkit's tools writes.
func (b build) run(tool string, args ...string) input {
	b.Helper()
	path := filepath.Join(b.TempDir(), "out.cubin")
	if printed, err := exec.Command(b.kit.Tool(tool), append(args, "-arch="+b.target, "-o", path)...).CombinedOutput(); err != nil {
		b.Fatalf("%s: %v: %s", tool, err, printed)
	}
	cubin, err := os.ReadFile(path)
	if err != nil {
		b.Fatal(err)
	}
	_, f := described(b, cubin)
	return input{f, path}
}

// compile makes an input of a source, in which the word KERNEL stands for a name.
func (b build) compile(source, kernel string, flags ...string) input {
	b.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", source))
	if err != nil {
		b.Fatal(err)
	}
	path := filepath.Join(b.TempDir(), source)
	if err := os.WriteFile(path, bytes.ReplaceAll(text, []byte("KERNEL"), []byte(kernel)), 0o666); err != nil {
		b.Fatal(err)
	}
	return b.run("nvcc", append(flags, "-cubin", "-rdc=true", path)...)
}

// links are nvlink's and cudalink's cubins of the same inputs.
type links struct {
	*testing.T
	theirs, ours *file
	options      Options
}

func (b build) link(flag string, inputs ...input) links {
	b.Helper()
	l, args := links{T: b.T, options: Options{IgnoreScheduling: true, Link: &verify.Link{}}}, []string{flag}
	l.options.Link.Target, _ = target.Parse(b.target)
	for _, in := range inputs {
		args, l.options.Link.Inputs = append(args, in.path), append(l.options.Link.Inputs, verify.Input{Name: in.path, Cubin: in.raw})
	}
	l.theirs = b.run("nvlink", args...).file
	_, l.ours = linked(b, b.target, args...)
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
	for at := 0; at < len(view); at += stride {
		view[at] ^= bit
		if same(l.theirs.raw, l.ours.raw, l.options) {
			l.Errorf("missed a change at %#x in %s", at, what)
		}
		view[at] ^= bit
	}
}
