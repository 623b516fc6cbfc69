package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/tests/gpu/runnable"
	"github.com/cudalink/cudalink/tests/internal/harness"
)

// A program is a folder of testdata/programs, or is random. A folder's files define the run function of support/check.h.
// They may have the directives of harness.Program and of prebuilt.go, and also these:
//
//	// toolkit: VERSION   build this program with that toolkit, whatever -toolkit says
//	// forms: FORMS       build it in these forms, and not only in the plain one
type program struct {
	harness.Program
	dir          string // empty for a random program
	forms        []string
	compileFlags []string
}

func (p program) isRandom() bool { return p.dir == "" }

const checkHeader = "check.h"

func testdata(path ...string) (string, error) {
	root, err := harness.Root()
	return filepath.Join(append([]string{root, "tests", "gpu", "testdata"}, path...)...), err
}

func readPrograms() ([]program, error) {
	data, err := testdata()
	if err != nil {
		return nil, err
	}
	header, err := os.ReadFile(filepath.Join(data, "support", checkHeader))
	if err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(filepath.Join(data, "programs"))
	if err != nil {
		return nil, err
	}
	var programs []program
	for _, e := range entries {
		dir := filepath.Join(data, "programs", e.Name())
		read, err := harness.Programs(dir)
		if err != nil {
			return nil, err
		}
		p := program{Program: read[0], dir: dir, forms: read[0].Directive("forms")}
		if p.Files[checkHeader] = string(header); p.forms == nil {
			p.forms = []string{plainForm}
		}
		programs = append(programs, p)
	}
	return programs, nil
}

// randomPrograms returns the programs of the first seeds. Most are optimised, and some have debug information.
func randomPrograms(seeds int) (programs []program) {
	builds := [][]string{nil, nil, {"-lineinfo"}, nil, {"-G"}}
	for i := range seeds {
		programs = append(programs, program{
			Program:      harness.Program{Name: fmt.Sprint("random-", i+1), Files: runnable.Generate(uint64(i + 1))},
			forms:        []string{plainForm, randomForms[i%len(randomForms)]},
			compileFlags: builds[i%len(builds)],
		})
	}
	return programs
}

func numberOf(target string) int {
	number, _ := strconv.Atoi(strings.TrimPrefix(target, "sm_"))
	return number
}

const firstBlackwell = 100

// targetsAmong returns those of the targets that the program is for. A program with a prebuilt object
// is not for Blackwell, because the fault that it tests does not occur there.
func (p program) targetsAmong(targets []string) []string {
	return slices.DeleteFunc(slices.Clone(targets), func(target string) bool {
		return numberOf(target) >= firstBlackwell && p.Directive(prebuiltDirective) != nil
	})
}

// toolkit returns the version of CUDA that builds the program, given the version that -toolkit selects.
// A driver for the selected version also supports the others of the same major version. If the program
// needs another major version, ok is false.
func (p program) toolkit(selected string) (version string, ok bool) {
	version = append(p.Directive("toolkit"), selected)[0]
	major, _, _ := strings.Cut(version, ".")
	return version, strings.HasPrefix(selected, major+".")
}
