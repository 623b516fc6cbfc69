package harness

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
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
	Toolkit          toolkit.Toolkit // the toolkit whose nvlink is the reference
	IgnoreScheduling bool
	MercuryByMeaning bool // compare Mercury's call graph by name, because the cubins number their symbols differently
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

// IsHostInfo reports whether a flag is --use-host-info or --ignore-host-info. A link may have only one of them.
func IsHostInfo(flag string) bool { return strings.HasSuffix(flag, "-host-info") }

func choosesRoots(flag string) bool { return IsHostInfo(flag) || strings.Contains(flag, "-used") }

// Arguments returns the arguments of the link for one target, without the flags for its outputs.
func (l Link) Arguments(target string) []string {
	return slices.Concat([]string{"--arch=" + target}, l.Inputs, l.Flags)
}

// Command returns the command line that links one target into a cubin.
func (l Link) Command(linker, target, cubin string, flags ...string) []string {
	return slices.Concat([]string{linker, "-o", cubin}, flags, l.Arguments(target))
}

// An Output names the files that one link wrote, and holds its warnings.
type Output struct {
	Cubin, Registration, Printed string

	// Compare fills these for nvlink's output.
	Exceptions map[string][]string // the exceptions that the comparison used, each with its places
	Faults     string              // what the verifier printed, if it rejected the cubin
}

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

// constantsCrash is the error with which nvlink 13.0 fails on some Blackwell programs while it looks for
// equal constants. It does not look for them if it keeps every kernel, so Compare then links that way.
const constantsCrash = "Internal error: unexpected reloc"

// Compare links one target with both linkers, and returns their outputs. It fails unless the two cubins
// hold the same program and the registration files are equal. cudalink's cubin must also pass the
// verifier, and have the same bytes on one thread as on many. nvlink's cubin must pass the verifier
// too, unless the comparison has named one of the faults that break a program.
func (l Link) Compare(cudalink, target, scratch string) (want, got Output, err error) {
	want, err = l.Run(l.Nvlink(), target, scratch)
	if err != nil && strings.Contains(err.Error(), constantsCrash) {
		l.Flags = append(slices.DeleteFunc(slices.Clone(l.Flags), choosesRoots), "--ignore-host-info")
		want, err = l.Run(l.Nvlink(), target, scratch)
	}
	if err != nil {
		return want, got, err
	}
	if got, err = l.Run(cudalink, target, scratch, "--threads=8", "--verify"); err != nil {
		if strings.Contains(got.Printed, "error: --kernels-used") {
			return want, got, l.checkNoneUsed(cudalink, want.Cubin)
		}
		return want, got, err
	}
	serial, err := l.Run(cudalink, target, scratch, "--threads=1")
	if err != nil {
		return want, got, err
	}
	want.Exceptions, err = l.DiffCubins(cudalink, target, want.Cubin, got.Cubin)
	if printed, fault := l.Verify(cudalink, target, want.Cubin); fault != nil {
		if want.Faults = printed; !slices.ContainsFunc(breaking, func(name string) bool { return want.Exceptions[name] != nil }) {
			err = errors.Join(err, fault)
		}
	}
	return want, got, errors.Join(err, equalFiles(want.Registration, got.Registration), equalFiles(got.Cubin, serial.Cubin))
}

// checkNoneUsed fails if nvlink's cubin has a kernel that --kernels-used names. cudalink refuses a flag that matches none, where nvlink goes on.
func (l Link) checkNoneUsed(cudalink, cubin string) error {
	listing, err := Run(".", cudalink, "inspect", cubin)
	for _, flag := range l.Flags {
		if patterns, ok := strings.CutPrefix(flag, "--kernels-used="); ok {
			named := regexp.MustCompile(` kernel .*(` + strings.NewReplacer(",", "|", "*", ".*").Replace(patterns) + `)`)
			if kernel := named.FindString(listing); kernel != "" {
				return fmt.Errorf("cudalink finds no kernel to keep, but nvlink keeps the%s", kernel)
			}
		}
	}
	return err
}

// Verify fails unless a cubin is a correct link of the inputs. It returns what the verifier printed.
func (l Link) Verify(cudalink, target, cubin string) (string, error) {
	return Run(l.Dir, append([]string{cudalink, "verify", cubin}, l.Arguments(target)...)...)
}

// Nvlink returns the path of the reference linker.
func (l Link) Nvlink() string { return l.Toolkit.Tool("nvlink") }

// Diff fails unless two cubins hold the same program and their registration files are equal.
// Like cuda_cubin_test, it does not look at the inputs.
func (l Link) Diff(cudalink string, want, got Output) error {
	_, err := l.diff(cudalink, want.Cubin, got.Cubin)
	return errors.Join(err, equalFiles(want.Registration, got.Registration))
}

// DiffCubins fails, with the differences, unless two cubins hold the same program. It returns the exceptions that the comparison used.
func (l Link) DiffCubins(cudalink, target, want, got string) (map[string][]string, error) {
	printed, err := l.diff(cudalink, append([]string{want, got, "--"}, l.Arguments(target)...)...)
	return Exceptions(printed), err
}

func (l Link) diff(cudalink string, args ...string) (string, error) {
	command := []string{cudalink, "diff", fmt.Sprint("--ignore-scheduling=", l.IgnoreScheduling), fmt.Sprint("--mercury-by-meaning=", l.MercuryByMeaning)}
	return Run(l.Dir, append(command, args...)...)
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

// Run runs a command in a folder and returns all that it printed. If the command fails, the error includes that text too.
func Run(dir string, command ...string) (string, error) { return RunWith(nil, dir, command...) }

// RunWith is like Run, and adds variables of the form NAME=VALUE to the command's environment.
func RunWith(variables []string, dir string, command ...string) (string, error) {
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), variables...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("in %s: %s: %w\n%s", dir, cmd, err, out)
	}
	return string(out), err
}
