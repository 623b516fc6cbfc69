package layout_test

import (
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

type laidOut struct {
	linktest.Marked
	*layout.Layout
}

func assign(t *testing.T, cfg program.Config, objects ...linktest.Object) laidOut {
	t.Helper()
	m := linktest.Mark(t, cfg, objects...)
	l, err := layout.Assign(m.Program, m.Live, m.Graph)
	linktest.CheckMessage(t, err)
	return laidOut{m, l}
}

func (l laidOut) checkOffsets(t *testing.T, want map[string]uint64) {
	t.Helper()
	for name, offset := range want {
		if got := l.Place(l.Symbol(name)).Offset; got != offset {
			t.Errorf("%s is at %d, want %d", name, got, offset)
		}
	}
}

// checkSizes takes the size zero to mean that there is no such section.
func (l laidOut) checkSizes(t *testing.T, want map[string]uint64) {
	t.Helper()
	sizes := map[string]uint64{}
	for _, s := range l.Sections {
		sizes[s.Name] = s.Size
	}
	for name, size := range want {
		if sizes[name] != size {
			t.Errorf("%s has %d bytes, want %d", name, sizes[name], size)
		}
	}
}

func kernel(name string, uses ...string) linktest.Func {
	return linktest.Func{Name: name, Kernel: true, Uses: uses}
}

func TestVariablesFollowTheOrderOfTheInputs(t *testing.T) {
	l := assign(t, program.Config{},
		linktest.Object{Vars: []linktest.Var{{Name: "a", Size: 4}, {Name: "weak", Weak: true, Size: 8}, {Name: "c1", Space: linktest.Common, Size: 4}, {Name: "c2", Space: linktest.Common, Size: 8}}},
		linktest.Object{Vars: []linktest.Var{{Name: "weak", Weak: true, Size: 8}, {Name: "b", Size: 16, Align: 16}}},
	)
	l.checkOffsets(t, map[string]uint64{"a": 0, "weak": 4, "b": 32, "c2": 0, "c1": 8})
	l.checkSizes(t, map[string]uint64{".nv.global.init": 48, ".nv.global": 12})
}

func TestOnlyLiveCodeGetsASection(t *testing.T) {
	l := assign(t, program.Config{}, linktest.Object{Funcs: []linktest.Func{kernel("k"), {Name: "dead"}}})
	l.checkSizes(t, map[string]uint64{".text.k": 16, ".nv.constant0.k": 8, ".text.dead": 0})
}

func TestALiteralPoolHasOneOffsetInAllItsKernels(t *testing.T) {
	l := assign(t, program.Config{}, linktest.Object{Funcs: []linktest.Func{
		{Name: "small", Kernel: true, Literals: 8, Calls: []string{"f"}},
		{Name: "large", Kernel: true, Literals: 32, Calls: []string{"f"}},
		{Name: "apart", Kernel: true, Literals: 4},
		{Name: "f", Literals: 16},
	}})
	f := l.Func("f")
	if copies := l.Places(f.Object, f.LiteralPool); len(copies) != 2 || copies[0].Offset != 32 || copies[1].Offset != 32 {
		t.Errorf("f's pool is at %v, want two copies at 32", copies)
	}
	l.checkSizes(t, map[string]uint64{".nv.constant2.small": 48, ".nv.constant2.large": 48, ".nv.constant2.apart": 4})
}

func TestThePrevailingPoolReachesItsKernelWhateverCopiesComeBefore(t *testing.T) {
	objects := []linktest.Object{
		{Funcs: []linktest.Func{{Name: "k", Kernel: true, Calls: []string{"f"}}, {Name: "f", Weak: true}}},
		{Funcs: []linktest.Func{{Name: "f", Weak: true, Literals: 8}}},
		{Funcs: []linktest.Func{{Name: "f", Literals: 16}}},
	}
	assign(t, program.Config{}, objects...).checkSizes(t, map[string]uint64{".nv.constant2.k": 16, ".nv.constant2.f": 0})
	// Without the last copy, the prevailing one has no pool, and no kernel needs the other's.
	assign(t, program.Config{}, objects[:2]...).checkSizes(t, map[string]uint64{".nv.constant2.k": 0, ".nv.constant2.f": 8})
}

func TestSharedVariablesOverlapIfNoKernelUsesBoth(t *testing.T) {
	l := assign(t, program.Config{}, linktest.Object{
		Funcs: []linktest.Func{kernel("k1", "big", "small"), kernel("k2", "big", "small", "own", "wide"), kernel("k3", "apart"), kernel("k4", "apart")},
		Vars: []linktest.Var{
			{Name: "small", Space: linktest.Shared, Size: 8}, {Name: "big", Space: linktest.Shared, Size: 64}, {Name: "apart", Space: linktest.Shared, Size: 32},
			{Name: "own", Space: linktest.Shared, Size: 4}, {Name: "wide", Space: linktest.Shared, Size: 16, Align: 16}, {Name: "unused", Space: linktest.Shared, Size: 1000},
		},
	})
	l.checkOffsets(t, map[string]uint64{"big": 0, "apart": 0, "small": 64, "wide": 80, "own": 96, "unused": layout.Unplaced})
	l.checkSizes(t, map[string]uint64{".nv.shared.k1": 72, ".nv.shared.k2": 100, ".nv.shared.k3": 32})
}

func TestTheReservedSharedMemoryCountsInTheSizeAlone(t *testing.T) {
	for gpu, want := range map[string]uint64{"sm_80": 4, "sm_90": 1028, "sm_100": 1028} {
		l := assign(t, program.Config{Target: linktest.Target(gpu)}, linktest.Object{Funcs: []linktest.Func{kernel("k", "s"), kernel("none")}, Vars: []linktest.Var{{Name: "s", Space: linktest.Shared, Size: 4}}})
		l.checkOffsets(t, map[string]uint64{"s": 0})
		l.checkSizes(t, map[string]uint64{".nv.shared.k": want, ".nv.shared.none": 0})
	}
}

func TestWhereDynamicSharedMemoryStarts(t *testing.T) {
	for align, want := range map[uint32]map[string]uint64{4: {"f": 112, "alone": 16}, 128: {"f": 128, "alone": 128}} {
		l := assign(t, program.Config{}, linktest.Object{
			Toolkit: 135,
			Funcs: []linktest.Func{
				{Name: "small", Kernel: true, Uses: []string{"s"}, Calls: []string{"f"}},
				{Name: "large", Kernel: true, Uses: []string{"l"}, Calls: []string{"f"}},
				{Name: "f", Uses: []string{"array"}},
				kernel("alone", "a", "array"),
			},
			Vars: []linktest.Var{
				{Name: "s", Space: linktest.Shared, Size: 4}, {Name: "l", Space: linktest.Shared, Size: 100}, {Name: "a", Space: linktest.Shared, Size: 4},
				{Name: "array", Space: linktest.Shared, Extern: true, Align: align},
			},
		})
		for name, start := range want {
			if got := l.Shared.DynamicStart[l.Func(name).Node]; got != start {
				t.Errorf("aligned to %d, the array starts at %d in %s, want %d", align, got, name, start)
			}
		}
		l.checkSizes(t, map[string]uint64{".nv.shared.small": want["f"], ".nv.shared.large": want["f"], ".nv.shared.alone": want["alone"]})
	}
}

func TestAConstantBankIsRepackedOnlyIfItOverflows(t *testing.T) {
	for size, want := range map[uint64]uint64{1000: 2004, 40000: 40008} { // repacked, the table follows the small constant, at 8
		weak := linktest.Var{Name: "table", Space: linktest.Constant, Weak: true, Size: size}
		l := assign(t, program.Config{}, linktest.Object{Vars: []linktest.Var{weak}}, linktest.Object{Vars: []linktest.Var{weak, {Name: "after", Space: linktest.Constant, Static: true, Size: 4}}})
		l.checkSizes(t, map[string]uint64{cubin.UserConstants: want})
	}
}

func TestAFullBankLosesTheConstantsThatNothingUses(t *testing.T) {
	object := linktest.Object{Funcs: []linktest.Func{kernel("k", "device")}}
	for _, name := range []string{"unused", "device", "host"} {
		object.Vars = append(object.Vars, linktest.Var{Name: name, Space: linktest.Constant, Size: 30000})
	}
	l := assign(t, program.Config{HostKernels: []string{"k"}, HostVariables: []string{"host"}}, object)
	l.checkSizes(t, map[string]uint64{cubin.UserConstants: 60000})
	if !l.IsDropped(l.Symbol("unused")) || l.IsDropped(l.Symbol("device")) || l.IsDropped(l.Symbol("host")) {
		t.Error("some other constant is dropped than the unused one")
	}
	// With no host references, the host may use any constant.
	assign(t, program.Config{}, object).checkSizes(t, map[string]uint64{cubin.UserConstants: 90000})
}

func TestTextureHandlesFollowTheParametersOfTheirUsers(t *testing.T) {
	l := assign(t, program.Config{}, linktest.Object{Toolkit: 118, Funcs: []linktest.Func{kernel("user", "tex"), kernel("other")}, Vars: []linktest.Var{{Name: "tex", Space: linktest.Texture}}})
	l.checkOffsets(t, map[string]uint64{"tex": 8})
	l.checkSizes(t, map[string]uint64{".nv.constant0.user": 12, ".nv.constant0.other": 8})
}

func TestAPartialLinkLeavesPoolsAndSharedVariablesUnplaced(t *testing.T) {
	l := assign(t, program.Config{Relocatable: true}, linktest.Object{
		Funcs: []linktest.Func{{Name: "k", Kernel: true, Calls: []string{"f"}, Uses: []string{"s"}}, {Name: "f", Literals: 16}},
		Vars:  []linktest.Var{{Name: "s", Space: linktest.Shared, Size: 64, Align: 32}},
	})
	l.checkOffsets(t, map[string]uint64{"s": 32}) // still its alignment
	l.checkSizes(t, map[string]uint64{".nv.constant2.f": 16, ".nv.constant2.k": 0, ".nv.shared.k": 0})
}
