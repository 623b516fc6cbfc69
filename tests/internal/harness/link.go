package harness

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cudalink/cudalink/tools/toolkit"
)

// A Link is a set of inputs, ready for either linker.
type Link struct {
	Dir              string   // where the linker runs
	Inputs           []string // relative to Dir
	Flags            []string
	Targets          []string
	Toolkit          toolkit.Toolkit // whose nvlink is the reference
	IgnoreScheduling bool
	MercuryByMeaning bool // for cubins whose symbols have other numbers
}

// NewLink returns what is known of a program's link before it is compiled.
func NewLink(k Kind, p Program) Link {
	link := Link{Flags: p.Directive("link"), Targets: k.TargetsOf(p), IgnoreScheduling: k.IgnoreScheduling}
	if slices.ContainsFunc(k.LinkFlags, IsHostInfo) {
		link.Flags = slices.DeleteFunc(link.Flags, IsHostInfo)
	}
	link.Flags = slices.Concat(k.LinkFlags, link.Flags)
	for _, source := range p.Sources() {
		link.Inputs = append(link.Inputs, compiledName(source))
	}
	if k.Reversed {
		slices.Reverse(link.Inputs)
	}
	if k.LinkTargets != nil {
		link.Targets = k.LinkTargets
	}
	return link
}

// IsHostInfo reports whether a flag is one of two that exclude each other.
func IsHostInfo(flag string) bool { return strings.HasSuffix(flag, "-host-info") }

func choosesRoots(flag string) bool { return IsHostInfo(flag) || strings.Contains(flag, "-used") }

// Command returns the command line that links one target into a cubin.
func (l Link) Command(linker, target, cubin string, flags ...string) []string {
	return slices.Concat([]string{linker, "--arch=" + target, "-o", cubin}, flags, l.Inputs, l.Flags)
}

// An Output names the files that one link wrote, and holds its warnings.
type Output struct{ Cubin, Registration, Printed string }

// OffersRepair reports whether cudalink has warned that the program is broken, as nvlink's is.
func (o Output) OffersRepair() bool { return strings.Contains(o.Printed, "pass --repair") }

// Run links one target into a new folder below scratch.
func (l Link) Run(linker, target, scratch string, flags ...string) (Output, error) {
	dir, err := os.MkdirTemp(scratch, filepath.Base(linker))
	if err != nil {
		return Output{}, err
	}
	out := Output{Cubin: filepath.Join(dir, target+".cubin"), Registration: filepath.Join(dir, "registration.h")}
	out.Printed, err = Run(l.Dir, l.Command(linker, target, out.Cubin, append(flags, "--register-link-binaries="+out.Registration)...)...)
	return out, err
}

// constantsCrash is how nvlink 13.0 fails on some Blackwell programs when it looks for equal
// constants. It does not look if it keeps every kernel, so they are compared that way.
const constantsCrash = "Internal error: unexpected reloc"

// Compare links one target with both linkers and returns their outputs. It fails unless they
// are the same, and cudalink's cubin has the same bytes on one thread as on many.
// Unless a warning offers --repair, that flag must change nothing either.
func (l Link) Compare(cudalink, target, scratch string) (want, got Output, err error) {
	want, err = l.Run(l.Nvlink(), target, scratch)
	if err != nil && strings.Contains(err.Error(), constantsCrash) {
		l.Flags = append(slices.DeleteFunc(slices.Clone(l.Flags), choosesRoots), "--ignore-host-info")
		want, err = l.Run(l.Nvlink(), target, scratch)
	}
	if err != nil {
		return want, got, err
	}
	if got, err = l.Run(cudalink, target, scratch, "--threads=8"); err != nil {
		return want, got, err
	}
	flags := []string{"--threads=1"}
	if !got.OffersRepair() {
		flags = append(flags, "--repair")
	}
	serial, err := l.Run(cudalink, target, scratch, flags...)
	if err != nil {
		return want, got, err
	}
	return want, got, errors.Join(l.Diff(cudalink, want, got), equalFiles(got.Cubin, serial.Cubin))
}

// Nvlink returns the path of the reference linker.
func (l Link) Nvlink() string { return l.Toolkit.Tool("nvlink") }

// Diff fails unless two cubins hold the same program and their registration files are equal.
func (l Link) Diff(cudalink string, want, got Output) error {
	return errors.Join(l.DiffCubins(cudalink, want.Cubin, got.Cubin), equalFiles(want.Registration, got.Registration))
}

// DiffCubins fails, with the differences, unless two cubins hold the same program.
func (l Link) DiffCubins(cudalink, want, got string) error {
	_, err := Run(l.Dir, cudalink, "diff", want, got,
		fmt.Sprint("--ignore-scheduling=", l.IgnoreScheduling), fmt.Sprint("--mercury-by-meaning=", l.MercuryByMeaning))
	return err
}

func equalFiles(wantPath, gotPath string) error {
	want, err := os.ReadFile(wantPath)
	if err != nil {
		return err
	}
	got, err := os.ReadFile(gotPath)
	switch {
	case err != nil || bytes.Equal(want, got):
		return err
	case utf8.Valid(want):
		return fmt.Errorf("%s holds\n%s\nbut %s holds\n%s", wantPath, want, gotPath, got)
	}
	return fmt.Errorf("%s and %s differ", wantPath, gotPath)
}

// Run runs a command in a folder and returns all that it printed. So does its error.
func Run(dir string, command ...string) (string, error) {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("in %s: %s: %w\n%s", dir, cmd, err, out)
	}
	return string(out), err
}
