package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

// Each link has --verify, so a test that is built has been verified too. One target has Mercury, and one does not.
func TestEveryTestIsBuiltAndStartsOnAnotherMachine(t *testing.T) {
	harness.NeedToolkit(t, toolkit.Default)
	harness.NeedToolkit(t, "13.5")
	harness.NeedPrograms(t, "ar", "bash", "g++", "sh")
	c := config{toolkit: toolkit.Default, dir: filepath.Join(t.TempDir(), "built"), targets: []string{"sm_90", "sm_100"}, seeds: len(randomForms)}
	tests, err := chooseTests(c)
	if err != nil {
		t.Fatal(err)
	}
	var report strings.Builder
	if err := build(c, &report); err != nil {
		t.Fatal(err)
	}
	moved := filepath.Join(t.TempDir(), "another place")
	if err := os.Rename(c.dir, moved); err != nil {
		t.Fatal(err)
	}

	noGPU := []string{"CUDA_VISIBLE_DEVICES=", "LD_LIBRARY_PATH="}
	for _, test := range tests {
		if !strings.Contains(report.String(), "built  "+test.name+" for sm_90") {
			t.Errorf("%s is not built:\n%s", test.name, &report)
		}
		// The program must register all its code with the real runtime, and then fail at the first call that needs a GPU.
		dir := filepath.Join(moved, testsFolder, test.name)
		if printed, err := harness.RunWith(noGPU, dir, "./program", "sm_90"); err == nil || !strings.HasPrefix(printed, "cudaMalloc: ") || strings.Count(printed, "\n") != 1 {
			t.Errorf("%s: want only a failure of cudaMalloc, got %v", test.name, err)
		}
		if want, _ := os.ReadFile(filepath.Join(dir, "want")); strings.HasPrefix(test.name, "random-") != (len(want) > 0) {
			t.Errorf("%s must print %q", test.name, want)
		}
	}
	if printed, err := harness.RunWith(noGPU, ".", filepath.Join(moved, runScript)); err == nil || !strings.HasPrefix(printed, "there is no usable GPU, so nothing ran") {
		t.Errorf("without a GPU, the script gives %v and %q", err, printed)
	}
}

func TestARunPassesOnlyIfEveryTestDoes(t *testing.T) {
	harness.NeedPrograms(t, "sh", "timeout")
	dir := t.TempDir()
	script, err := os.ReadFile(filepath.Join("testdata", "support", runScript))
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{runScript: string(script), probeName: "#!/bin/sh\necho sm_90\n"}
	for name, test := range map[string]struct{ program, control, want, targets string }{
		"silent":      {"true", "", "", "sm_90"},
		"prints":      {"echo 12", "", "12", "sm_80\nsm_90"},
		"misprints":   {"echo 13", "", "12", "sm_90"},
		"fails":       {"false", "", "", "sm_90"},
		"stuck":       {"exec sleep 60", "", "", "sm_90"},
		"elsewhere":   {"false", "", "", "sm_80"},
		"only-ours":   {"echo 13", "echo 12", "12", "sm_90"},
		"the-drivers": {"echo 13", "echo 14", "12", "sm_90"},
	} {
		folder := filepath.Join(testsFolder, name) + "/"
		files[folder+"program"], files[folder+"want"], files[folder+targetsFile] = "#!/bin/sh\n"+test.program, test.want, test.targets
		if test.control != "" {
			files[folder+"control"] = "#!/bin/sh\n" + test.control
		}
	}
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), os.ModePerm); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), os.ModePerm); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		tests, report string
		passes        bool
	}{
		{"silent prints elsewhere the-drivers", "2 of 2 tests passed on sm_90", true},
		{"misprints silent", "FAIL   misprints: exit status 0, and it printed:\n13\nok     silent", false},
		{"fails", "FAIL   fails: exit status 1", false},
		{"only-ours", "FAIL   only-ours", false},
		{"elsewhere", "nothing ran", false},
		{"absent", "no test is named absent", false},
		{"", "FAIL   stuck: exit status 124", false},
	} {
		printed, err := harness.RunWith([]string{"CUDALINK_GPU_SECONDS=3"}, dir, append([]string{"./" + runScript}, strings.Fields(c.tests)...)...)
		if (err == nil) != c.passes || !strings.Contains(printed, c.report) {
			t.Errorf("%q: got %v and:\n%s", c.tests, err, printed)
		}
	}
}
