package harness

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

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
}

// NewLink returns what is known of a program's link before it is compiled.
func NewLink(k Kind, p Program) Link {
	link := Link{Flags: slices.Concat(k.LinkFlags, p.Directive("link")), Targets: k.TargetsOf(p), IgnoreScheduling: k.IgnoreScheduling}
	for _, source := range p.Sources() {
		link.Inputs = append(link.Inputs, strings.TrimSuffix(source, ".cu")+".o")
	}
	return link
}

// Command returns the command line that links one target into a cubin.
func (l Link) Command(linker, target, cubin string, flags ...string) []string {
	return slices.Concat([]string{linker, "--arch=" + target, "-o", cubin}, flags, l.Inputs, l.Flags)
}

// Compare links one target with both linkers, into the scratch folder. It fails unless the
// cubins hold the same program and the registration files are equal.
func (l Link) Compare(cudalink, target, scratch string) error {
	var cubins [2]string
	var registrations [2][]byte
	for i, linker := range []string{l.Toolkit.Tool("nvlink"), cudalink} {
		stem := filepath.Join(scratch, filepath.Base(linker)+"."+target)
		cubins[i] = stem + ".cubin"
		_, err := Run(l.Dir, l.Command(linker, target, cubins[i], "--register-link-binaries="+stem+".h")...)
		if err != nil {
			return err
		}
		if registrations[i], err = os.ReadFile(stem + ".h"); err != nil {
			return err
		}
	}
	if err := l.Diff(cudalink, cubins[0], cubins[1]); err != nil {
		return err
	}
	if !bytes.Equal(registrations[0], registrations[1]) {
		return fmt.Errorf("the registration files differ\nnvlink:\n%s\ncudalink:\n%s", registrations[0], registrations[1])
	}
	return nil
}

// Diff fails, with the differences, unless two outputs of the link hold the same program.
func (l Link) Diff(cudalink, reference, candidate string) error {
	command := []string{cudalink, "diff", reference, candidate}
	if l.IgnoreScheduling {
		command = append(command, "--ignore-scheduling")
	}
	_, err := Run(l.Dir, command...)
	return err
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
