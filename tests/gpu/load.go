package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// loaded names the programs of the other tests whose cubins the driver must load. Those are never run.
var loaded = []string{
	"programs", "features", "full-banks", "departures",
	"!vast-variable",  // cudalink refuses it
	"!random-numbers", // it needs cuRAND
}

// isLoaded reports whether cudalink links a program for a target, in a debug build or an optimised one.
func isLoaded(program, target string, debug bool) bool {
	switch program {
	case "ptx-textures":
		return numberOf(target) < firstBlackwell
	case "dead-references", "no-used-constants", "unused-constants", "unused-pointer", "odd-bank": // -g keeps what these need removed
		return !debug
	}
	return true
}

// buildLoadTest links each of those programs, with and without -G, and builds the executable that has the driver load them.
func (b *builder) buildLoadTest(dir string) ([]string, error) {
	programs, err := harness.Programs(loaded...)
	if err != nil {
		return nil, err
	}
	for _, target := range b.targets {
		if err := os.Mkdir(filepath.Join(dir, target), os.ModePerm); err != nil {
			return nil, err
		}
	}
	kinds := []harness.Kind{{Name: "plain"}, {Name: "debug", CompileFlags: []string{"-G"}, LinkFlags: []string{"-g"}}}
	err = inParallel(len(programs)*len(kinds), func(i int) error {
		return b.addCubins(programs[i/len(kinds)], kinds[i%len(kinds)], dir)
	})
	if err != nil {
		return nil, err
	}
	_, err = harness.Run(b.support, b.kit.Tool("nvcc"), "--no-device-link", "-std=c++17", "-L"+b.kit.Lib(), "load.cc", "-o", filepath.Join(dir, "program"))
	return b.targets, err
}

func (b *builder) addCubins(p harness.Program, kind harness.Kind, dir string) error {
	kind.Compilers = []string{b.toolkit}
	kind.Targets = slices.DeleteFunc(slices.Clone(b.targets), func(target string) bool { return !isLoaded(p.Name, target, kind.LinkFlags != nil) })
	if len(kind.TargetsOf(p)) == 0 {
		return nil
	}
	link, err := harness.Compile(kind, p)
	if err != nil {
		return err
	}
	for _, target := range link.Targets {
		cubin := filepath.Join(dir, target, fmt.Sprintf("%s.%s.cubin", p.Name, kind.Name))
		// nvlink fails on some of the programs, and its control shows only whether the driver loads the others.
		if _, err := harness.Run(link.Dir, link.Command(b.cudalink, target, cubin, b.linkFlags(link.Toolkit)...)...); err != nil && !b.nvlink {
			return err
		}
	}
	return nil
}
