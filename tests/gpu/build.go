package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

// The files at the top of a built folder. Each test has a folder of its own below testsFolder.
const (
	runScript   = "run"
	probeName   = "probe"
	testsFolder = "tests"
	targetsFile = "targets" // in a test's folder: the GPUs that it is for
)

// A test is one executable, named "program" in its folder.
type test struct {
	name string
	// build fills the folder, and returns the GPUs that the test is for. If there are none, it is left out.
	build func(b *builder, dir string) (targets []string, err error)
}

// A builder has what all the tests' builds need.
type builder struct {
	config
	kit      toolkit.Toolkit
	support  string // the folder of the sources and scripts
	scratch  string
	cudalink string
}

// build fills the folder of the config, which must be new or empty.
func build(c config, report io.Writer) error {
	tests, err := chooseTests(c)
	if err != nil {
		return err
	}
	b := &builder{config: c}
	if b.scratch, err = os.MkdirTemp("", "cudalink-gpu-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	if err := b.start(); err != nil {
		return err
	}
	var printing sync.Mutex
	return inParallel(len(tests), func(i int) error {
		targets, err := b.add(tests[i])
		printing.Lock()
		defer printing.Unlock()
		switch {
		case err != nil:
			return fmt.Errorf("%s did not build: %w", tests[i].name, err)
		case len(targets) == 0:
			fmt.Fprintf(report, "skip   %s, which is not for these GPUs or this toolkit\n", tests[i].name)
		default:
			fmt.Fprintf(report, "built  %s for %s\n", tests[i].name, strings.Join(targets, " and "))
		}
		return nil
	})
}

// chooseTests returns the tests that the config names, or all.
func chooseTests(c config) ([]test, error) {
	programs, err := readPrograms()
	if err != nil {
		return nil, err
	}
	all := []test{{"driver-loads", (*builder).buildLoadTest}}
	for _, p := range slices.Concat(programs, randomPrograms(c.seeds)) {
		all = append(all, p.tests()...)
	}
	var names []string
	for _, t := range all {
		names = append(names, t.name)
	}
	for _, name := range c.names {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("no test is named %q; they are %s", name, strings.Join(names, ", "))
		}
	}
	return slices.DeleteFunc(all, func(t test) bool { return len(c.names) > 0 && !slices.Contains(c.names, t.name) }), nil
}

// start writes the files that belong to no one test, and settles the targets.
func (b *builder) start() (err error) {
	if entries, _ := os.ReadDir(b.dir); len(entries) > 0 {
		return fmt.Errorf("%s is not empty", b.dir)
	}
	if b.dir, err = filepath.Abs(b.dir); err != nil {
		return err
	}
	if b.support, err = testdata("support"); err != nil {
		return err
	}
	if b.kit, err = toolkit.Find(b.toolkit); err != nil {
		return err
	}
	if b.cudalink, err = harness.BuildCudalink(b.scratch); err != nil {
		return err
	}
	probe := filepath.Join(b.scratch, probeName)
	if _, err := harness.Run(b.support, b.kit.Tool("nvcc"), "--no-device-link", "-L"+b.kit.Lib(), "probe.cc", "-o", probe); err != nil {
		return err
	}
	if len(b.targets) == 0 {
		printed, err := harness.Run(b.scratch, probe)
		if err != nil {
			return fmt.Errorf("there is no usable GPU (%s); to build for another machine, give -build and -arch", strings.TrimSpace(printed))
		}
		b.targets = strings.Fields(printed)
	}
	if err := os.MkdirAll(filepath.Join(b.dir, testsFolder), os.ModePerm); err != nil {
		return err
	}
	_, err = harness.Run(b.support, "cp", runScript, probe, b.dir)
	return err
}

func (b *builder) add(t test) ([]string, error) {
	dir := filepath.Join(b.dir, testsFolder, t.name)
	if err := os.Mkdir(dir, os.ModePerm); err != nil {
		return nil, err
	}
	targets, err := t.build(b, dir)
	if err != nil || len(targets) == 0 {
		return nil, errors.Join(err, os.RemoveAll(dir))
	}
	return targets, os.WriteFile(filepath.Join(dir, targetsFile), []byte(strings.Join(targets, "\n")+"\n"), 0o666)
}

// linkFlags are the flags that every device link gets.
func (b *builder) linkFlags(kit toolkit.Toolkit) []string {
	if b.nvlink {
		return []string{"--backend=nvlink", "--cuda-path=" + string(kit)}
	}
	return []string{"--verify"}
}

// inParallel calls do for each index, with as many calls at once as there are cores.
func inParallel(count int, do func(i int) error) error {
	var all sync.WaitGroup
	errs, running := make([]error, count), make(chan struct{}, runtime.NumCPU())
	for i := range count {
		running <- struct{}{}
		all.Go(func() {
			errs[i] = do(i)
			<-running
		})
	}
	all.Wait()
	return errors.Join(errs...)
}
