package main

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

// A file that needs an earlier toolkit has its object checked in, so that no one need install
// a second one. It says so in a comment, with the PTX target if that matters:
//
//	// prebuilt: TOOLKIT [compute_N]
const prebuiltDirective = "prebuilt"

// Every GPU before Blackwell takes the code of one of these.
var prebuiltTargets = []string{"sm_75", "sm_80", "sm_90"}

// prebuilt returns the words of a source's directive, or nil if it is compiled like any other.
func (p program) prebuilt(source string) []string {
	return harness.Program{Files: map[string]string{source: p.Files[source]}}.Directive(prebuiltDirective)
}

func (p program) prebuiltObject(source string) string {
	return filepath.Join(p.dir, strings.TrimSuffix(source, ".cu")+".o")
}

func refreshPrebuilt() error {
	programs, err := readPrograms(nil)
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
	kit, err := toolkit.Install(version)
	if err != nil {
		return err
	}
	// The object names its source's path, so it is compiled where that says nothing of this machine.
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
