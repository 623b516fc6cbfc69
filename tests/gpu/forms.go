package main

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// A form is one way from a program's objects to an executable. testdata/support/forms has the commands of each.
const plainForm = "plain"

// Each random program is built in the plain form and in one of these.
var randomForms = []string{
	"uncompressed", "compress-speed", "compress-size", "compress-balance", "pruned", "two-steps", "thin-archive",
	"dlopen", "source", "two-targets", "pruned-earlier", "ptx-only",
}

// In these forms the objects are for earlierTarget, with its PTX, and the driver links them for the real GPU.
var formsLeftToDriver = []string{"pruned-earlier", "ptx-only"}

const earlierTarget = "sm_80"

// tests returns a test for each of the program's forms.
func (p program) tests() (tests []test) {
	for _, form := range p.forms {
		name := p.Name
		if form != plainForm && len(p.forms) > 1 {
			name += "." + form
		}
		tests = append(tests, test{name, func(b *builder, dir string) ([]string, error) { return b.buildForm(p, form, dir) }})
	}
	return tests
}

func (b *builder) buildForm(p program, form, dir string) ([]string, error) {
	version, isSupported := p.toolkit(b.toolkit)
	gpus := p.targetsAmong(b.targets)
	kind := harness.Kind{Compilers: []string{version}, Targets: gpus, CompileFlags: append([]string{"-Xcompiler=-fPIC"}, p.compileFlags...)}
	switch {
	case slices.Contains(formsLeftToDriver, form), form == "pruned-library":
		gpus = slices.DeleteFunc(slices.Clone(gpus), func(gpu string) bool { return numberOf(gpu) < numberOf(earlierTarget) })
		if kind.Targets = gpus; form != "pruned-library" {
			kind.Targets, kind.CompileFlags = []string{earlierTarget}, append(kind.CompileFlags, "-gencode=arch=compute_80,code=compute_80")
		}
	case form == "two-targets" && !slices.Contains(gpus, earlierTarget):
		kind.Targets = append([]string{earlierTarget}, gpus...)
	}
	if !isSupported || len(gpus) == 0 {
		return nil, nil
	}
	link, err := p.compile(kind)
	if err != nil {
		return nil, err
	}
	work, err := os.MkdirTemp(b.scratch, p.Name)
	if err != nil {
		return nil, err
	}
	if _, err := harness.Run(work, slices.Concat([]string{"cp"}, link.Inputs, []string{"."})...); err != nil {
		return nil, err
	}
	flags, sources := slices.Concat(b.linkFlags(link.Toolkit), p.Directive("link")), p.dir
	if slices.Contains(p.compileFlags, "-G") {
		flags = append(flags, "-g")
	}
	if p.isRandom() {
		sources = link.Dir
	}
	_, err = harness.RunWith([]string{
		"CUDALINK=" + b.cudalink, "CUDA=" + string(link.Toolkit), "SUPPORT=" + b.support, "SOURCES=" + sources, "OUT=" + dir,
		"ARCH=" + strings.Join(kind.Targets, ","), "CUDALINK_FLAGS=" + strings.Join(flags, " "),
	}, work, filepath.Join(b.support, "forms"), form)
	return gpus, err
}

// compile compiles a program and returns its link. The inputs are absolute paths.
func (p program) compile(kind harness.Kind) (harness.Link, error) {
	var inputs []string
	rest := harness.Program{Name: p.Name, Files: maps.Clone(p.Files)}
	for _, source := range p.Sources() {
		if p.prebuilt(source) != nil {
			inputs = append(inputs, p.prebuiltObject(source))
			delete(rest.Files, source)
		}
	}
	link, err := harness.Compile(kind, rest)
	for _, name := range link.Inputs {
		inputs = append(inputs, filepath.Join(link.Dir, name))
	}
	link.Inputs = inputs
	return link, err
}
