// Gpu runs cudalink's output on a GPU. It fills a folder with programs that cudalink has linked with the real
// CUDA runtime, and with a script that runs them. The folder needs only a driver, so it can go to another machine.
//
// Run it as tools/test-gpu. docs/internals/gpu.md describes the flags and the programs.
package main

import (
	"flag"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/tools/toolkit"
)

type config struct {
	toolkit string
	dir     string
	targets []string // if it is empty, that of this machine's GPU
	seeds   int
	nvlink  bool
	names   []string // of the tests; all of them if it is empty
}

func main() {
	log.SetFlags(0)
	var c config
	flag.StringVar(&c.dir, "build", "", "only build the tests, into this `folder`; its script run then runs them, on any machine")
	flag.Func("arch", "build for these `GPUs`, such as sm_80,sm_90 (default: this machine's)", func(list string) error {
		c.targets = strings.Split(list, ",")
		return nil
	})
	flag.StringVar(&c.toolkit, "toolkit", toolkit.Default, "the `version` of CUDA to build with, which the driver must support")
	flag.IntVar(&c.seeds, "seeds", len(randomForms), "the `number` of random programs")
	flag.BoolVar(&c.nvlink, "nvlink", false, "let nvlink do the final link, as a control")
	refresh := flag.Bool("refresh", false, "only compile the checked-in objects again")
	flag.Usage = func() {
		log.Print("usage: tools/test-gpu [OPTION...] [TEST...]")
		flag.PrintDefaults()
	}
	flag.Parse()
	c.names = flag.Args()

	var err error
	switch {
	case *refresh:
		err = refreshPrebuilt()
	case c.dir != "":
		err = build(c, os.Stdout)
	default:
		err = buildAndRun(c, os.Stdout)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func buildAndRun(c config, report io.Writer) (err error) {
	if c.dir, err = os.MkdirTemp("", "cudalink-gpu-"); err != nil {
		return err
	}
	defer os.RemoveAll(c.dir)
	if err := build(c, report); err != nil {
		return err
	}
	run := exec.Command(filepath.Join(c.dir, runScript))
	run.Stdout, run.Stderr = report, report
	return run.Run()
}
