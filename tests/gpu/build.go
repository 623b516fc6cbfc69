package main

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

// A builder makes executables in the folder of its config.
type builder struct {
	config
	kit      toolkit.Toolkit
	cudalink string
}

// newBuilder writes these files to the builder's folder.
const (
	checkObject = "check.o"
	probeName   = "probe"
)

func newBuilder(c config) (b builder, err error) {
	b.config = c
	support, err := testdata("support")
	if err != nil {
		return b, err
	}
	if err := os.MkdirAll(b.dir, 0o777); err != nil {
		return b, err
	}
	if b.kit, err = toolkit.Find(c.toolkit); err != nil {
		return b, err
	}
	if b.cudalink, err = harness.BuildCudalink(b.dir); err != nil {
		return b, err
	}
	if err := b.host("-c", filepath.Join(support, "check.cc"), "-o", checkObject); err != nil {
		return b, err
	}
	return b, b.host(filepath.Join(support, "probe.cc"), "-o", probeName)
}

func (b builder) probe() string { return filepath.Join(b.dir, probeName) }

// host compiles or links host code. nvcc knows the compiler and the libraries that the runtime needs.
func (b builder) host(args ...string) error {
	command := []string{b.kit.Tool("nvcc"), "-L" + b.kit.Lib()}
	if !slices.Contains(args, "-c") {
		command = append(command, "--no-device-link")
	}
	_, err := harness.Run(b.dir, append(command, args...)...)
	return err
}

// build returns the path of a program's executable.
func (b builder) build(p program, targets []string) (string, error) {
	compiled, err := b.compile(p, targets)
	if err != nil {
		return "", err
	}
	b.kit = compiled.Toolkit
	registration := p.Name + ".link.o"
	link := []string{b.cudalink, "--arch=" + strings.Join(targets, ","), "--registration-object=" + registration}
	if b.nvlink {
		link = append(link, "--backend=nvlink", "--nvlink="+b.kit.Tool("nvlink"))
	} else {
		link = append(link, "--verify")
	}
	if _, err := harness.Run(b.dir, slices.Concat(link, compiled.Inputs, compiled.Flags)...); err != nil {
		return "", err
	}
	objects := slices.DeleteFunc(compiled.Inputs, func(input string) bool { return filepath.Ext(input) != ".o" })
	return filepath.Join(b.dir, p.Name), b.host(append(objects, registration, checkObject, "-o", p.Name)...)
}

// compile compiles a program and returns its link. The inputs are absolute paths, sorted by file name.
func (b builder) compile(p program, targets []string) (harness.Link, error) {
	var inputs []string
	rest := harness.Program{Name: p.Name, Files: maps.Clone(p.Files)}
	for _, source := range p.Sources() {
		if p.prebuilt(source) != nil {
			inputs = append(inputs, p.prebuiltObject(source))
			delete(rest.Files, source)
		}
	}
	version, _ := p.toolkit(b.toolkit)
	link, err := harness.Compile(harness.Kind{Compilers: []string{version}, Targets: targets}, rest)
	for _, name := range link.Inputs {
		inputs = append(inputs, filepath.Join(link.Dir, name))
	}
	slices.SortFunc(inputs, func(x, y string) int { return strings.Compare(filepath.Base(x), filepath.Base(y)) })
	link.Inputs = inputs
	return link, err
}
