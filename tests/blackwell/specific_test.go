package blackwell

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// These tests link for sm_100a with the newest toolkit, as users of CUTLASS do.
const specific = "sm_100a"

// nvlink marks a link for an "a" target as unfit for the rest of the family only if some input is for a plain or family target.
func TestSpecificCodeKeepsTheCompilersVerdict(t *testing.T) {
	t.Parallel()
	b, none := newBench(t, harness.Cudalink(t), laterToolkit), named(t, featuresOf(t, specific), "none")
	code := b.compile("code", specific, none.define(".func", "f", "")+none.define(".entry", "k", "f"), "-c")
	for _, other := range []string{specific, "sm_100f"} {
		want, got := b.linkBoth(specific, code, b.compile("data", other, variables, "-c"))
		b.diff(want, got)
	}
}

// Debug code checks its accesses to tensor memory against a driver symbol, which the link must leave undefined.
func TestTensorMemoryLinksInADebugBuild(t *testing.T) {
	t.Parallel()
	b, features := newBench(t, harness.Cudalink(t), laterToolkit), featuresOf(t, specific)
	ptx := named(t, features, "tc_ld").define(".func", "f", "") + named(t, features, "tc_alloc").define(".entry", "k", "f")
	want, got := b.linkBoth(specific, "-g", b.compile("code", specific, ptx, "-c", "-g"))
	b.diff(want, got)
}

// A function that allocates tensor memory for two blocks has a memory barrier attribute with the value zero.
// The link must not propagate that attribute to a lone kernel.
func TestALoneKernelCountsOnlyRealMemoryBarriers(t *testing.T) {
	t.Parallel()
	b, features := newBench(t, harness.Cudalink(t), laterToolkit), featuresOf(t, specific)
	ptx := named(t, features, "tc_alloc2").define(".func", "f", "") + named(t, features, "none").define(".entry", "k", "f")
	input := b.compile("code", specific, ptx, "-c")
	want, got := b.linkBoth(specific, input)
	b.diff(want, got, "--", "--arch="+specific, input)
}

// A whole-program build propagates a callee's virtual resources to a lone kernel. cudalink does too, but nvlink does not.
func TestALoneKernelGetsItsCalleesAttributes(t *testing.T) {
	t.Parallel()
	const virtualResources = "\x02\x4a\x80\x00"
	b, features := newBench(t, harness.Cudalink(t), laterToolkit), featuresOf(t, specific)
	ptx := named(t, features, "tc_alloc").define(".func", "f", "") + named(t, features, "none").define(".entry", "k", "f")
	input := b.compile("code", specific, ptx, "-c")
	theirs, ours := b.linkBoth(specific, input)
	for cubin, want := range map[string]bool{b.compile("whole", specific, ptx): true, ours: true, theirs: false} {
		attributes, err := b.open(cubin).Section(".nv.info.k").Data()
		if got := bytes.Contains(attributes, []byte(virtualResources)); err != nil || got != want {
			t.Errorf("%s has the attribute: %v, %v", cubin, got, err)
		}
	}
	if _, err := harness.Run(b.dir, b.cudalink, "verify", theirs, "--arch="+specific, input); err == nil || !strings.Contains(err.Error(), "k has 0 virtual resources") {
		t.Errorf("the verifier gives %v for nvlink's", err)
	}
	if used := b.diff(theirs, ours, "--", "--arch="+specific, input); !slices.Equal(used["lost-attribute"], []string{"k"}) {
		t.Errorf("the comparison needs %v", used)
	}
}

// If a kernel's only shared memory is a strictly aligned extern __shared__ array, nvlink gives it no
// shared memory section, and so no reserved shared memory. cudalink does as a whole-program build does.
func TestAKernelWithOnlyAnAlignedArrayHasReservedMemory(t *testing.T) {
	t.Parallel()
	const section = ".nv.shared.k"
	b := newBench(t, harness.Cudalink(t), laterToolkit)
	ptx := ".extern .shared .align 1024 .b8 array[];\n" + feature{ptx: "ld.volatile.shared.u32 v,[array];"}.define(".entry", "k", "")
	input := b.compile("code", specific, ptx, "-c")
	theirs, ours := b.linkBoth(specific, input)
	b.run(b.cudalink, "verify", ours, "--arch="+specific, input)
	want, got := b.open(b.compile("whole", specific, ptx)).Section(section), b.open(ours).Section(section)
	if got == nil || got.Size != want.Size || got.Addralign != want.Addralign {
		t.Errorf("got the section %+v, want that of a whole-program build, %+v", got, want)
	}
	if b.open(theirs).Section(section) != nil {
		t.Error("nvlink no longer loses the section")
	}
	if used := b.diff(theirs, ours); !slices.Equal(used["unreserved-shared"], []string{"k"}) {
		t.Errorf("the comparison needs %v", used)
	}
}

// For sm_107 the compiler leaves attribute 0x67 to the linker. It says whether a function, or a kernel's callee,
// multiplies matrices of 8-bit floats.
func TestSM107SaysWhatMultipliesByteFloats(t *testing.T) {
	t.Parallel()
	const target = "sm_107a"
	b, features := newBench(t, harness.Cudalink(t), laterToolkit), featuresOf(t, target)
	ptx, none := variables, named(t, features, "none")
	for _, f := range features {
		ptx += f.define(".func", "f_"+f.name, "") + none.define(".func", "g_"+f.name, "f_"+f.name) + none.define(".entry", "k_"+f.name, "g_"+f.name)
	}
	input := b.compile("code", target, ptx, "-c")
	theirs, ours := b.linkBoth(target, input)
	b.diff(theirs, ours, "--", "--arch="+target, input)
	b.run(b.cudalink, "verify", ours, "--arch="+target, input)
	for function, want := range map[string]byte{"f_tc_fp8": 1, "k_tc_fp8": 1, "g_tc_fp8": 0, "k_tc_mxfp8": 1, "k_tc_fp4": 0, "k_none": 0} {
		if attributes, err := b.open(ours).Section(".nv.info." + function).Data(); err != nil || !bytes.Contains(attributes, []byte{2, 0x67, want, 0}) {
			t.Errorf("%s lacks the value %d: %v", function, want, err)
		}
	}
}

// For sm_107, the SASS reaches a texture or a surface by a call of the driver, which Mercury lacks.
// If the program has any other call, nvlink then gives a kernel that calls nothing else less stack than its own frame.
func TestSM107GivesTextureHelpersTheirStack(t *testing.T) {
	t.Parallel()
	const target = "sm_107"
	b := newBench(t, harness.Cudalink(t), laterToolkit)
	fetch := feature{ptx: ".reg .b32 a,b,c; tex.1d.v4.f32.f32 {v,a,b,c},[p,{v}];"}
	none := named(t, featuresOf(t, target), "none")
	input := b.compile("code", target, fetch.define(".entry", "k", "")+none.define(".func", "f", "")+none.define(".entry", "caller", "f"), "-c")
	theirs, ours := b.linkBoth(target, input)
	b.run(b.cudalink, "verify", ours, "--arch="+target, input)
	if _, err := harness.Run(b.dir, b.cudalink, "verify", theirs, "--arch="+target, input); err == nil || !strings.Contains(err.Error(), "k has 0 bytes of stack, but needs") {
		t.Errorf("the verifier gives %v for nvlink's", err)
	}
	if used := b.diff(theirs, ours, "--", "--arch="+target, input); used["texture-helpers"] == nil {
		t.Errorf("the comparison needs %v", used)
	}
	b.run(b.cudalink, "--arch="+target, "-r", "-o", "partial.cubin", input)
	b.run(b.cudalink, "--arch="+target, "-o", "final.cubin", "partial.cubin")
	b.run(b.cudalink, "verify", "final.cubin", "--arch="+target, input)
}
