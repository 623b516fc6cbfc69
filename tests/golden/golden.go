// Package golden tests the linker without a toolkit. It links checked-in objects, the fixtures, and
// compares each result with the golden, which is the checked-in output of nvlink for the same link.
//
// A program's fixtures are beside its source, in tests/programs/NAME. Its golden cubins and
// registration file are in tests/golden/NAME. For a kind other than the plain one, the files are in a
// subfolder that is named after the kind. To make them all again, run:
//
//	go run ./tests/golden/refresh
package golden

import (
	"io/fs"
	"path/filepath"
	"slices"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// sets lists the programs that have goldens in each kind. They must hold none of NVIDIA's library
// code, which we may not check in. A debug build must also call nothing from the toolkit's headers,
// because its debug information would then hold the headers' paths on this machine.
var sets = []struct {
	kind     string
	programs []string
}{
	{harness.Plain.Name, []string{"calls", "data", "indirect", "recursion", "shared-memory", "system-calls", "templates", "walkthrough"}},
	{"blackwell", []string{"calls", "data", "fences", "indirect", "shared-memory"}},
	{"13.5", []string{"calls", "shared-memory"}},
	{"12.8-blackwell", []string{"calls"}},
	{"12.4", []string{"data", "shared-memory", "templates"}},
	{"12.2", []string{"system-calls"}},
	{"12.0", []string{"cuda-12"}},
	{"11.8", []string{"calls", "recursion", "system-calls", "cuda-11"}},
	{"12.9-blackwell-debug", []string{"debug-tables"}},
	{"12.8-debug", []string{"debug-tables"}},
	{"12.4-debug", []string{"debug-tables"}},
	{"12.0-debug", []string{"debug-tables"}},
	{"11.8-debug", []string{"debug-tables"}},
	{"mixed-13.0", []string{"shared-memory"}},
	{"clang", []string{"calls", "templates"}},
}

// A Case is one program, compiled in one way.
type Case struct {
	Name    string
	Kind    harness.Kind
	Program harness.Program
	Link    harness.Link // the link of the fixtures; its Toolkit is not set
	Goldens string       // the folder of the goldens
}

// Cubin returns the path of nvlink's output for a target.
func (c Case) Cubin(target string) string { return filepath.Join(c.Goldens, target+".cubin") }

// Registration returns the path of nvlink's registration file.
func (c Case) Registration() string { return filepath.Join(c.Goldens, "registration.h") }

// Files returns the paths of all the case's fixtures and goldens.
func (c Case) Files() []string {
	files := []string{c.Registration()}
	for _, object := range c.Link.Inputs {
		files = append(files, filepath.Join(c.Link.Dir, object))
	}
	for _, target := range c.Link.Targets {
		files = append(files, c.Cubin(target))
	}
	return files
}

// Cases returns every case.
func Cases() ([]Case, error) {
	root, err := harness.Root()
	if err != nil {
		return nil, err
	}
	var cases []Case
	for _, set := range sets {
		kind, err := harness.KindNamed(set.kind)
		if err != nil {
			return nil, err
		}
		if kind.Name == harness.Plain.Name {
			// The tests of the Bazel rules put these objects in shared libraries.
			kind.CompileFlags = []string{"-Xcompiler=-fPIC"}
		}
		programs, err := harness.Programs(set.programs...)
		if err != nil {
			return nil, err
		}
		for _, p := range programs {
			name := p.Name
			if kind.Name != harness.Plain.Name {
				name = filepath.Join(name, kind.Name)
			}
			link := harness.NewLink(kind, p)
			link.Dir = filepath.Join(root, "tests", "programs", name)
			cases = append(cases, Case{name, kind, p, link, filepath.Join(root, "tests", "golden", name)})
		}
	}
	return cases, nil
}

// Orphans returns the fixtures and goldens that belong to none of the cases.
func Orphans(cases []Case) ([]string, error) {
	root, err := harness.Root()
	if err != nil {
		return nil, err
	}
	var known, orphans []string
	for _, c := range cases {
		known = append(known, c.Files()...)
	}
	for folder, extensions := range map[string][]string{"programs": {".o"}, "golden": {".cubin", ".h"}} {
		err := filepath.WalkDir(filepath.Join(root, "tests", folder), func(path string, _ fs.DirEntry, err error) error {
			if slices.Contains(extensions, filepath.Ext(path)) && !slices.Contains(known, path) {
				orphans = append(orphans, path)
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return orphans, nil
}
