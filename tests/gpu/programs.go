package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// A program is a folder of testdata/programs. One of its files defines the run function of support/check.h.
// Its files may have the directives of harness.Program and of prebuilt.go, and also this one:
//
//	// toolkit: VERSION   build this program with that toolkit, whatever -toolkit says
type program struct {
	harness.Program
	dir string
}

const checkHeader = "check.h"

func testdata(path ...string) (string, error) {
	root, err := harness.Root()
	return filepath.Join(append([]string{root, "tests", "gpu", "testdata"}, path...)...), err
}

// readPrograms returns the named programs, or all if there are no names.
func readPrograms(names []string) ([]program, error) {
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
	var all []string
	for _, e := range entries {
		all = append(all, e.Name())
	}
	if len(names) == 0 {
		names = all
	}
	var programs []program
	for _, name := range names {
		if !slices.Contains(all, name) {
			return nil, fmt.Errorf("no program is named %q; they are %s", name, strings.Join(all, ", "))
		}
		dir := filepath.Join(data, "programs", name)
		read, err := harness.Programs(dir)
		if err != nil {
			return nil, err
		}
		read[0].Files[checkHeader] = string(header)
		programs = append(programs, program{read[0], dir})
	}
	return programs, nil
}

const firstBlackwell = 100

// targetsAmong returns those of the targets that the program is for. A program with a prebuilt object
// is not for Blackwell, because the fault that it tests does not occur there.
func (p program) targetsAmong(targets []string) []string {
	return slices.DeleteFunc(slices.Clone(targets), func(target string) bool {
		sm, _ := strconv.Atoi(strings.TrimPrefix(target, "sm_"))
		return sm >= firstBlackwell && p.Directive(prebuiltDirective) != nil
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
