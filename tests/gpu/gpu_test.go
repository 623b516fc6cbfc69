package main

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

// Each link has --verify, so a program that is built has been verified too.
func TestWithNoGPUEveryProgramIsBuiltAndNothingRuns(t *testing.T) {
	programs, err := readPrograms(nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range programs {
		version, _ := p.toolkit(toolkit.Default)
		harness.NeedToolkit(t, version)
	}
	t.Setenv("CUDA_VISIBLE_DEVICES", "") // hides any GPU that the machine has
	var report strings.Builder
	dir := t.TempDir()
	err = buildAndRun(config{toolkit: toolkit.Default, dir: dir}, &report)
	if !errors.Is(err, errNoGPU) || !strings.HasPrefix(err.Error(), errNoGPU.Error()) {
		t.Fatalf("want only the error %q, got: %v", errNoGPU, err)
	}
	lines := strings.Split(strings.TrimSpace(report.String()), "\n")
	if len(lines) != len(programs) {
		t.Fatalf("want a line for each of %d programs, got:\n%s", len(programs), &report)
	}
	for i, p := range programs {
		if !strings.HasPrefix(lines[i], "built  "+p.Name+" for sm_90") {
			t.Errorf("%s: the report says %q", p.Name, lines[i])
		}
		// The program must register its code with the real runtime, and then fail at the first call that needs a GPU.
		if printed, err := execute(filepath.Join(dir, p.Name), patience); err == nil || !strings.HasPrefix(printed, "cudaMalloc: ") {
			t.Errorf("%s: want a failure of cudaMalloc, got %v: %s", p.Name, err, printed)
		}
	}
}

func TestARunPassesOnlyIfEveryProgramDoes(t *testing.T) {
	harness.NeedPrograms(t, "sh")
	dir := t.TempDir()
	for name, command := range map[string]string{"right": "true", "wrong": "echo result 0 is 1; false", "stuck": "exec sleep 60"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+command+"\n"), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		programs        string
		limit           time.Duration
		report, failure string
	}{
		{"right right", patience, "all 2 programs passed", ""},
		{"wrong right", patience, "FAIL   wrong: exit status 1\nresult 0 is 1\nok     right", "1 of 2 programs failed"},
		{"stuck", time.Millisecond, "FAIL   stuck: still running", "1 of 1 programs failed"},
		{"", patience, "", "no program was built, so nothing ran"},
	} {
		var executables []string
		for name := range strings.FieldsSeq(c.programs) {
			executables = append(executables, filepath.Join(dir, name))
		}
		var report strings.Builder
		var failure string
		if err := runAll(executables, c.limit, &report); err != nil {
			failure = err.Error()
		}
		if failure != c.failure || !strings.Contains(report.String(), c.report) {
			t.Errorf("%q: got the error %q and the report:\n%s", c.programs, failure, &report)
		}
	}
}
