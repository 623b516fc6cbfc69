package blackwell

import (
	"bytes"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

const laterToolkit = "13.5"

// split returns PTX with each feature as a function, and PTX with a kernel that calls each.
func split(features []feature) (functions, kernels string) {
	functions, kernels = variables, externs
	for _, f := range features {
		functions += f.define(".func", "f_"+f.name, "")
		kernels += declare("f_"+f.name) + features[0].define(".entry", "k_"+f.name, "f_"+f.name)
	}
	return functions, kernels
}

// In a link with a later toolkit's code, each older function keeps the code that its own toolkit's nvlink would give it.
func TestEarlierCodeIsKeptWithAWarning(t *testing.T) {
	forEachTarget(t, func(b bench, target string, features []feature) {
		if b.version == laterToolkit {
			return
		}
		later := newBench(b.T, b.cudalink, laterToolkit)
		functions, kernels := split(features)
		early := b.compile("functions", target, functions, "-c")
		alone, _ := b.linkBoth(target, early, b.compile("kernels", target, kernels, "-c"))
		link := harness.Link{Dir: later.dir, Inputs: []string{early, later.compile("kernels", target, kernels, "-c")}}
		mixed, err := link.Run(b.cudalink, target, later.dir)
		if err != nil {
			b.Fatal(err)
		}
		if want := "from CUDA " + b.version + " is kept as it is"; strings.Count(mixed.Printed, want) != 1 {
			b.Errorf("want one warning with %q, got:\n%s", want, mixed.Printed)
		}
		for _, f := range features {
			if !bytes.Equal(b.code(alone, "f_"+f.name), b.code(mixed.Cubin, "f_"+f.name)) {
				b.Errorf("the code of %s has changed", f.name)
			}
		}
	})
}

// If the later toolkit's generator changes no instruction, the two links differ only in the attributes
// which say that this generator has run.
func TestEarlierCodeGetsTheLaterAttributes(t *testing.T) {
	forEachTarget(t, func(b bench, target string, features []feature) {
		if b.version == laterToolkit {
			return
		}
		later := newBench(b.T, b.cudalink, laterToolkit)
		functions, kernels := split([]feature{named(b.T, features, "none"), named(b.T, features, "griddep")})
		want, got := later.linkBoth(target, b.compile("functions", target, functions, "-c"), later.compile("kernels", target, kernels, "-c"))
		report, _ := harness.Run(b.dir, b.cudalink, "diff", want, got, "--ignore-scheduling")
		const workarounds = "  reference: attribute 0x6b in form 3: 1\n"
		for _, expected := range []string{"section .nv.compat:\n", ".nv.info.f_none:\n" + workarounds, ".nv.info.f_griddep:\n" + workarounds, "\n3 differences\n"} {
			if !strings.Contains(report, expected) {
				b.Errorf("want %q in:\n%s", expected, report)
			}
		}
		if strings.Count(report, "attribute") != 2 {
			b.Errorf("other attributes differ:\n%s", report)
		}
	})
}

func TestCuda128IsRefusedBesideLaterCode(t *testing.T) {
	root, err := harness.Root()
	if err != nil {
		t.Fatal(err)
	}
	link := harness.Link{Dir: root + "/tests/programs/calls", Inputs: []string{"blackwell/kernel.o", "12.8-blackwell/scale.o"}}
	out, err := link.Run(harness.Cudalink(t), "sm_100", t.TempDir())
	for _, want := range []string{"from CUDA 12.8 cannot be linked as it stands with code from CUDA " + toolkit.Default, "scale.o", "--backend=nvlink"} {
		if err == nil || !strings.Contains(out.Printed, want) {
			t.Errorf("want an error with %q, got %v:\n%s", want, err, out.Printed)
		}
	}
}
