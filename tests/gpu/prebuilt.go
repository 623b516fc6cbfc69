package main

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

// If a source file needs an earlier toolkit, its object is checked in, so that no one has to install a
// second toolkit. The file says so in a comment, which also gives the PTX target if that matters:
//
//	// prebuilt: TOOLKIT [compute_N]
const prebuiltDirective = "prebuilt"

// Every GPU before Blackwell that CUDA 13 supports can use the code for one of these targets.
var prebuiltTargets = []string{"sm_75", "sm_80", "sm_90"}

// prebuilt returns the words of a source's directive, or nil if it is compiled like any other.
func (p program) prebuilt(source string) []string {
	return harness.Program{Files: map[string]string{source: p.Files[source]}}.Directive(prebuiltDirective)
}

func (p program) prebuiltObject(source string) string {
	return filepath.Join(p.dir, strings.TrimSuffix(source, ".cu")+".o")
}

func refreshPrebuilt() error {
	programs, err := readPrograms()
	if err != nil {
		return err
	}
	for _, p := range programs {
		for _, source := range p.Sources() {
			if words := p.prebuilt(source); words != nil {
				if err := p.refresh(source, words[0], words[1:]); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (p program) refresh(source, version string, ptxTarget []string) error {
	kit, err := toolkit.Find(version)
	if err != nil {
		return err
	}
	// The object records its source's path, so it is compiled in a temporary folder whose path says nothing about this machine.
	dir, err := os.MkdirTemp("", "cudalink-gpu-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	code := harness.Gencode(prebuiltTargets...)
	if len(ptxTarget) > 0 {
		code = "-gencode=arch=" + ptxTarget[0] + ",code=[" + strings.Join(prebuiltTargets, ",") + "]"
	}
	return p.Build(dir, []string{kit.Tool("nvcc"), "-dc", "-w", code, source, "-o", p.prebuiltObject(source)})
}
