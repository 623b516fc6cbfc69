package reach_test

import (
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// Both kernels call common, and only the second calls a cycle of two functions.
var funcs = []linktest.Func{
	{Name: "k1", Kernel: true, Calls: []string{"common"}},
	{Name: "k2", Kernel: true, Calls: []string{"common", "even"}},
	{Name: "common", Registers: 40},
	{Name: "even", Calls: []string{"odd"}},
	{Name: "odd", Calls: []string{"even", "hungry"}},
	{Name: "hungry", Registers: 80},
	{Name: "dead", Calls: []string{"common"}},
}

func all(*program.Function) bool { return true }

func TestKernelsThatRunAFunction(t *testing.T) {
	m := linktest.Mark(t, program.Config{}, linktest.Object{Funcs: funcs})
	kernels := m.Graph.KernelsThatRun(all)
	for name, want := range map[string]string{"k1": "k1", "common": "k1 k2", "odd": "k2", "hungry": "k2", "dead": ""} {
		if got := m.Names(kernels.Of(m.Func(name))); got != want {
			t.Errorf("%s runs in %q, want %q", name, got, want)
		}
	}
}

func TestFunctionsThatAKernelRuns(t *testing.T) {
	m := linktest.Mark(t, program.Config{}, linktest.Object{Funcs: funcs})
	withRegisters := m.Graph.FunctionsRunBy(func(fn *program.Function) bool { return fn.Registers > 0 })
	for name, want := range map[string]string{"k1": "common", "k2": "common hungry", "even": "hungry"} {
		if got := m.Names(withRegisters.Of(m.Func(name))); got != want {
			t.Errorf("%s runs %q, want %q", name, got, want)
		}
	}
}

func symbolsOf(notes []diag.Note) (names []string) {
	for _, n := range notes {
		names = append(names, n.Symbol)
	}
	return names
}

func TestChainsOfCalls(t *testing.T) {
	m := linktest.Mark(t, program.Config{}, linktest.Object{Funcs: funcs})
	var src program.Sources
	cycle, throughPointer := m.Graph.Cycle(&src, m.Func("even"))
	for want, notes := range map[string][]diag.Note{
		"common":          m.Graph.MostRegisters().Chain(&src, m.Func("k1")),
		"even odd hungry": m.Graph.MostRegisters().Chain(&src, m.Func("k2")),
		"even":            m.Graph.NearestRecursion().Chain(&src, m.Func("k2")),
		"odd even":        cycle,
	} {
		if got := strings.Join(symbolsOf(notes), " "); got != want {
			t.Errorf("got the chain %q, want %q", got, want)
		}
	}
	if fn := m.Graph.NearestRecursion().Within(m.Func("k1")); fn != nil || throughPointer {
		t.Errorf("k1 recurses in %v, and the cycle goes through a pointer: %v", fn, throughPointer)
	}
}
