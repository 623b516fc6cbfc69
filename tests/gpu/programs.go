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
// Beside those of harness.Program and prebuilt.go, it may have this comment:
//
//	// toolkit: VERSION   it is built with that one, whichever the others are built with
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

// targetsAmong returns those of the targets that the program is for. The faults that need a prebuilt object end with Blackwell.
func (p program) targetsAmong(targets []string) []string {
	return slices.DeleteFunc(slices.Clone(targets), func(target string) bool {
		sm, _ := strconv.Atoi(strings.TrimPrefix(target, "sm_"))
		return sm >= firstBlackwell && p.Directive(prebuiltDirective) != nil
	})
}

// toolkit returns the version that builds the program. A driver that suits the chosen
// one suits the others of its major version, so for any other ok is false.
func (p program) toolkit(chosen string) (version string, ok bool) {
	version = append(p.Directive("toolkit"), chosen)[0]
	major, _, _ := strings.Cut(version, ".")
	return version, strings.HasPrefix(chosen, major+".")
}
