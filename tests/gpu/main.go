// Gpu runs cudalink's output on a GPU. It links each program of testdata/programs with cudalink and
// the real CUDA runtime, and runs it. Each program checks its own results. On a machine with no GPU,
// it builds the programs, says that nothing ran, and fails.
//
// Run it as tools/test-gpu. docs/internals/gpu.md describes the flags and the programs.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/tools/toolkit"
)

// If there is no GPU, the programs are built for one target without Mercury and for one with it.
var targetsWithoutGPU = []string{"sm_90", "sm_100"}

type config struct {
	toolkit  string
	dir      string
	nvlink   bool
	programs []string // all of them if it is empty
}

func main() {
	log.SetFlags(0)
	var c config
	flag.StringVar(&c.toolkit, "toolkit", toolkit.Default, "the `version` of CUDA to build with, which the driver must support")
	flag.StringVar(&c.dir, "keep", "", "leave the executables in this `folder`")
	flag.BoolVar(&c.nvlink, "nvlink", false, "let nvlink do the final link, as a control")
	refresh := flag.Bool("refresh", false, "only compile the checked-in objects again")
	flag.Usage = func() {
		log.Print("usage: tools/test-gpu [OPTION...] [PROGRAM...]")
		flag.PrintDefaults()
	}
	flag.Parse()
	c.programs = flag.Args()

	var err error
	if *refresh {
		err = refreshPrebuilt()
	} else {
		err = buildAndRun(c, os.Stdout)
	}
	if err != nil {
		log.Fatal(err)
	}
}

var errNoGPU = errors.New("there is no usable GPU, so nothing ran")

func buildAndRun(c config, report io.Writer) error {
	programs, err := readPrograms(c.programs)
	if err != nil {
		return err
	}
	if c.dir == "" {
		if c.dir, err = os.MkdirTemp("", "cudalink-gpu-"); err != nil {
			return err
		}
		defer os.RemoveAll(c.dir)
	}
	if c.dir, err = filepath.Abs(c.dir); err != nil {
		return err
	}
	b, err := newBuilder(c)
	if err != nil {
		return err
	}
	target, noGPU := findGPU(b.probe())
	targets := []string{target}
	if noGPU != nil {
		targets = targetsWithoutGPU
	}

	var executables []string
	var errs []error
	for _, p := range programs {
		suited := p.targetsAmong(targets)
		if version, ok := p.toolkit(c.toolkit); !ok {
			fmt.Fprintf(report, "skip   %s, which needs CUDA %s\n", p.Name, version)
		} else if len(suited) == 0 {
			fmt.Fprintf(report, "skip   %s, which is not for %s\n", p.Name, target)
		} else if path, err := b.build(p, suited); err != nil {
			errs = append(errs, fmt.Errorf("%s did not build: %w", p.Name, err))
		} else {
			fmt.Fprintf(report, "built  %s for %s\n", p.Name, strings.Join(suited, " and "))
			executables = append(executables, path)
		}
	}
	if noGPU != nil {
		return errors.Join(append(errs, noGPU)...)
	}
	return errors.Join(append(errs, runAll(executables, patience, report))...)
}
