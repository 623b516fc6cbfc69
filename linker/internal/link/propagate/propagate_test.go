package propagate_test

import (
	"reflect"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
)

func run(t *testing.T, cfg program.Config, funcs ...linktest.Func) (linktest.Marked, *propagate.Needs) {
	m := linktest.Mark(t, cfg, linktest.Object{Funcs: funcs})
	return m, propagate.Resources(m.Program, m.Live, m.Graph)
}

func half(kind cubin.AttributeKind, value uint16) cubin.Attribute {
	return cubin.Attribute{Form: cubin.FormHalf, Kind: kind, Value: value}
}

var usesBlockZ = cubin.Attribute{Form: cubin.FormFlag, Kind: cubin.AttrBlockZUsed}

func TestRegistersAndStack(t *testing.T) {
	m, needs := run(t, program.Config{},
		linktest.Func{Name: "k", Kernel: true, Registers: 16, Stack: 8, Calls: []string{"wide", "deep"}},
		linktest.Func{Name: "wide", Registers: 64, Stack: 40},
		linktest.Func{Name: "deep", Registers: 24, Stack: 32, Calls: []string{"leaf"}},
		linktest.Func{Name: "leaf", Registers: 8, Stack: 16},
		linktest.Func{Name: "recurses", Kernel: true, Registers: 10, Calls: []string{"self"}},
		linktest.Func{Name: "self", Registers: 20, Stack: 8, Calls: []string{"self"}},
		linktest.Func{Name: "indirect", Kernel: true, CallsPointers: []string{"#v"}, TakesAddressOf: []string{"taken"}},
		linktest.Func{Name: "taken", Prototype: "#v", Registers: 99, Stack: 24},
	)
	for name, want := range map[string][2]uint32{"k": {64, 8 + 32 + 16}, "recurses": {20, propagate.UnknownStack}, "indirect": {99, 24}} {
		if total := needs.Total(m.Func(name).Node); [2]uint32{total.Registers, total.Stack} != want {
			t.Errorf("%s needs %d registers and a stack of %d, want %v", name, total.Registers, total.Stack, want)
		}
	}
}

func TestAKernelInheritsAttributes(t *testing.T) {
	m, needs := run(t, program.Config{},
		linktest.Func{Name: "k", Kernel: true, Calls: []string{"left", "right"}},
		linktest.Func{Name: "left", Calls: []string{"both"}, Attributes: []cubin.Attribute{half(cubin.AttrMemoryBarriers, 1), half(cubin.AttrGridAttributes, 0b01)}},
		linktest.Func{Name: "right", Calls: []string{"both"}, Attributes: []cubin.Attribute{usesBlockZ, half(cubin.AttrGridAttributes, 0b10)}},
		linktest.Func{Name: "both", Calls: []string{"vprintf"}, Attributes: []cubin.Attribute{half(cubin.AttrMemoryBarriers, 2)}},
		linktest.Func{Name: "other", Kernel: true},
	)
	// The memory barriers of a function that is called twice count once.
	want := []cubin.Attribute{half(cubin.AttrMemoryBarriers, 3), usesBlockZ, half(cubin.AttrGridAttributes, 0b11)}
	if got := needs.AppendInherited(nil, m.Program, m.Func("k"), program.SASSView); !reflect.DeepEqual(got, want) {
		t.Errorf("k inherits %v, want %v", got, want)
	}
	if got := needs.AppendInherited(nil, m.Program, m.Func("other"), program.SASSView); got != nil {
		t.Errorf("the other kernel inherits %v", got)
	}
	for name, want := range map[string]string{"k": "vprintf", "left": "", "both": "vprintf", "other": ""} {
		if got := m.Names(needs.Externs(m.Func(name))); got != want {
			t.Errorf("%s has the externs %q, want %q", name, got, want)
		}
	}
}

func TestALoneKernelGetsTheFeaturesOfEveryLiveFunction(t *testing.T) {
	m, needs := run(t, program.Config{},
		linktest.Func{Name: "k", Kernel: true, Registers: 8, TakesAddressOf: []string{"uncalled"}},
		linktest.Func{Name: "uncalled", Registers: 99, Attributes: []cubin.Attribute{usesBlockZ}},
	)
	got, registers := needs.AppendInherited(nil, m.Program, m.Func("k"), program.SASSView), needs.Total(m.Func("k").Node).Registers
	if !reflect.DeepEqual(got, []cubin.Attribute{usesBlockZ}) || registers != 8 {
		t.Errorf("k inherits %v and needs %d registers", got, registers)
	}
}

func TestAFunctionThatLacksAnAttributeGetsItsDefault(t *testing.T) {
	m, needs := run(t, program.Config{Target: linktest.Target("sm_90")},
		linktest.Func{Name: "k", Kernel: true, Calls: []string{"old"}, Attributes: []cubin.Attribute{half(cubin.AttrSparseMatrices, 0)}},
		linktest.Func{Name: "old"},
	)
	want := []cubin.Attribute{dialect.SparseUnknown}
	if old, k := needs.Defaults(m.Func("old"), program.SASSView), needs.Defaults(m.Func("k"), program.SASSView); !reflect.DeepEqual(old, want) || k != nil {
		t.Errorf("the old function gains %v, and the kernel %v", old, k)
	}
	if got := needs.AppendInherited(nil, m.Program, m.Func("k"), program.SASSView); !reflect.DeepEqual(got, want) {
		t.Errorf("the kernel inherits %v, want %v", got, want)
	}
}
