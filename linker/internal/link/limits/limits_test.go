package limits_test

import (
	"fmt"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/limits"
	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

func check(t *testing.T, cfg program.Config, object linktest.Object) (warnings, err error) {
	m := linktest.Mark(t, cfg, object)
	l, err := layout.Assign(m.Program, m.Live, m.Graph)
	linktest.CheckMessage(t, err)
	list, err := limits.Check(m.Program, m.Live, m.Graph, propagate.Resources(m.Program, m.Live, m.Graph), l)
	return linktest.Join(list), err
}

func TestEachLimitMayBeReachedButNotPassed(t *testing.T) {
	for name, c := range map[string]struct {
		object func(excess int) linktest.Object
		want   []string
	}{
		"constants": {
			func(excess int) linktest.Object {
				return linktest.Object{Vars: []linktest.Var{{Name: "table", Space: linktest.Constant, Size: uint64(cubin.BankSize + excess)}}}
			},
			[]string{"too much constant memory: the program needs 65540 bytes, but the limit is 65536", "65540 bytes for table"},
		},
		"literal pools": {
			func(excess int) linktest.Object {
				return linktest.Object{Funcs: []linktest.Func{{Name: "k", Kernel: true, Literals: 8, Calls: []string{"f"}}, {Name: "f", Literals: cubin.BankSize - 8 + excess}}}
			},
			[]string{"too much constant memory for literals: k needs 65540 bytes", "65532 bytes for f", "8 bytes for k"},
		},
		"shared memory": {
			func(excess int) linktest.Object {
				return linktest.Object{Funcs: []linktest.Func{{Name: "k", Kernel: true, Uses: []string{"s"}}}, Vars: []linktest.Var{{Name: "s", Space: linktest.Shared, Size: uint64(48<<10 + excess)}}}
			},
			[]string{"too much shared memory: k needs 49156 bytes, but the limit is 49152", "49156 bytes for s"},
		},
		"stack": {
			func(excess int) linktest.Object {
				return linktest.Object{Funcs: []linktest.Func{{Name: "k", Kernel: true, Stack: 8, Calls: []string{"f"}}, {Name: "f", Stack: uint32(cubin.MaxStack - 8 + excess)}}}
			},
			[]string{"too much stack: k needs 524292 bytes, but the limit is 524288", "which calls f", "that of f, with 524284 bytes"},
		},
		"registers": {
			func(excess int) linktest.Object {
				limit := cubin.Attribute{Form: cubin.FormHalf, Kind: cubin.AttrMaxRegisters, Value: 32}
				return linktest.Object{Funcs: []linktest.Func{
					{Name: "k", Kernel: true, Attributes: []cubin.Attribute{limit}, Calls: []string{"middle"}},
					{Name: "middle", Calls: []string{"f"}}, {Name: "f", Registers: uint32(32 + excess)},
				}}
			},
			[]string{"too many registers: k allows 32, but f needs 36", "which calls middle", "which calls f"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := check(t, program.Config{}, c.object(0))
			linktest.CheckMessage(t, err)
			_, err = check(t, program.Config{}, c.object(4))
			linktest.CheckMessage(t, err, c.want...)
		})
	}
}

func TestRecursionGivesOneWarningForAllItsKernels(t *testing.T) {
	object := linktest.Object{Funcs: []linktest.Func{
		{Name: "k1", Kernel: true, Calls: []string{"f"}}, {Name: "k2", Kernel: true, Calls: []string{"f"}}, {Name: "f", Calls: []string{"f"}},
	}}
	warnings, err := check(t, program.Config{}, object)
	linktest.CheckMessage(t, err)
	linktest.CheckMessage(t, warnings, "stack size unknown for 2 kernels: f is recursive")
	if n := len(diag.Split(warnings)); n != 1 {
		t.Errorf("got %d warnings", n)
	}
	warnings, _ = check(t, program.Config{SuppressStackWarning: true}, object)
	linktest.CheckMessage(t, warnings)
}

func TestASmallInputCannotAskForAHugeCubin(t *testing.T) {
	// Each kernel gets a copy of the pool.
	object := linktest.Object{Funcs: []linktest.Func{{Name: "f", Literals: cubin.BankSize}}}
	for i := range 1000 {
		object.Funcs = append(object.Funcs, linktest.Func{Name: fmt.Sprint("k", i), Kernel: true, Calls: []string{"f"}})
	}
	_, err := check(t, program.Config{}, object)
	linktest.CheckMessage(t, err, "a.cubin: its sizes and alignments would make a cubin of")
}
