package marklive_test

import (
	"slices"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

func TestWhatIsLive(t *testing.T) {
	twoKernels := []linktest.Func{
		{Name: "one", Kernel: true, Calls: []string{"f"}}, {Name: "f"},
		{Name: "two", Kernel: true, Calls: []string{"g"}}, {Name: "g"},
		{Name: "unused"},
	}
	pointer := func(calls ...string) []linktest.Func {
		return []linktest.Func{
			{Name: "k", Kernel: true, TakesAddressOf: []string{"taken"}, CallsPointers: calls},
			{Name: "taken", Prototype: "#v", Calls: []string{"callee", "vprintf"}}, {Name: "callee"},
		}
	}
	launch := func(stack uint32) []linktest.Func {
		return []linktest.Func{{Name: "parent", Kernel: true, TakesAddressOf: []string{"child"}}, {Name: "child", Kernel: true, Stack: stack}}
	}
	parent := program.Config{KernelsUsed: []string{"parent"}}
	for name, c := range map[string]struct {
		cfg         program.Config
		funcs       []linktest.Func
		roots, live string
	}{
		"all kernels, if nothing lists them":      {program.Config{}, twoKernels, "one two", "f g one two"},
		"the kernels of the host references":      {program.Config{HostKernels: []string{"two"}}, twoKernels, "two", "g two"},
		"a flag matches part of a name, and wins": {program.Config{HostKernels: []string{"two"}, KernelsUsed: []string{"on"}}, twoKernels, "one", "f one"},
		"a list of variables drops no kernel":     {program.Config{VariablesUsed: []string{"v"}}, twoKernels, "one two", "f g one two"},
		"everything, for a debugger":              {program.Config{Debug: true, KernelsUsed: []string{"one"}}, twoKernels, "one two", "f g one two unused"},
		"everything, in a partial link":           {program.Config{Relocatable: true}, twoKernels, "", "f g one two unused"},
		"a taken function, without its callees":   {program.Config{}, pointer(), "k", "k taken vprintf"},
		"its callees, once a pointer is called":   {program.Config{}, pointer("#v"), "k", "callee k taken vprintf"},
		"the program's own malloc":                {program.Config{}, append(slices.Clip(twoKernels), linktest.Func{Name: "malloc"}), "malloc one two", "f g malloc one two"},
		"a launched kernel that needs nothing":    {parent, launch(0), "parent", "child parent"},
		"a launched kernel with a stack":          {parent, launch(8), "child parent", "child parent"},
	} {
		t.Run(name, func(t *testing.T) {
			m := linktest.Mark(t, c.cfg, linktest.Object{Funcs: c.funcs})
			var roots, live []digraph.Node
			for _, fn := range m.Program.Functions {
				if m.Live.IsRoot(fn.Node) {
					roots = append(roots, fn.Node)
				}
				if m.Live.IsLive(fn.Node) {
					live = append(live, fn.Node)
				}
			}
			if m.Names(roots) != c.roots || m.Names(live) != c.live {
				t.Errorf("got the roots %q and the live functions %q, want %q and %q", m.Names(roots), m.Names(live), c.roots, c.live)
			}
			if isLone := m.Live.LoneKernel != nil; isLone != (len(roots) == 1) {
				t.Errorf("with %d roots, the lone kernel is %v", len(roots), m.Live.LoneKernel)
			}
		})
	}
}

func TestOnlyThePrevailingCopyIsKept(t *testing.T) {
	weak := linktest.Object{Funcs: []linktest.Func{{Name: "k", Kernel: true, Weak: true}}}
	m := linktest.Mark(t, program.Config{}, weak, weak)
	if first, second := &m.Program.Objects[0].Functions[0], &m.Program.Objects[1].Functions[0]; !m.Live.Keeps(first) || m.Live.Keeps(second) {
		t.Errorf("the copies are kept: %v and %v", m.Live.Keeps(first), m.Live.Keeps(second))
	}
}
