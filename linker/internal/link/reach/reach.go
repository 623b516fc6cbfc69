// Package reach says which live functions may run within which kernels.
//
// It condenses the call graph into its strongly connected components. The functions of a cycle
// can all reach each other, so they have the same answers, and the components form a graph with
// no cycles. A question then takes one sweep over that graph. Sets of kernels can be large, so they
// are worked out only for the functions that a later pass asks about.
package reach

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/callgraph"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A Graph is the condensed call graph.
type Graph struct {
	// Components are numbered so that callees come before their callers.
	Components *digraph.Components
	// Kernels are the roots and all other live kernels, in the order of their nodes. The program's
	// own malloc may be a root, and then it counts as a kernel in this package and in later passes.
	Kernels []*program.Function

	functions []*program.Function
	calls     *callgraph.Graph
	live      *marklive.Liveness
}

// Condense finds the components of the call graph.
func Condense(p *program.Program, calls *callgraph.Graph, live *marklive.Liveness) *Graph {
	g := &Graph{Components: calls.Components(), functions: p.Functions, calls: calls, live: live}
	for _, fn := range p.Functions {
		if live.IsRoot(fn.Node) || fn.IsKernel() && fn.Defined() && live.IsLive(fn.Node) {
			g.Kernels = append(g.Kernels, fn)
		}
	}
	return g
}

// LiveFunction returns the function of a node, or nil if the node is dead or is a prototype.
func (g *Graph) LiveFunction(n digraph.Node) *program.Function {
	if g.calls.IsPrototype(n) || !g.live.IsLive(n) {
		return nil
	}
	return g.functions[n]
}

// Sets gives a set of functions for each function.
type Sets struct {
	component []digraph.Node // by function
	sets      []digraph.Set  // by component
}

// Of returns one function's set.
func (s Sets) Of(fn *program.Function) digraph.Set { return s.sets[s.component[fn.Node]] }

// KernelsThatRun finds, for each live function that passes the test, the roots within which it may run.
func (g *Graph) KernelsThatRun(test func(*program.Function) bool) Sets {
	result := Sets{g.Components.Of, g.Components.MarkedAncestors(g.live.IsRoot, func(n digraph.Node) bool {
		fn := g.LiveFunction(n)
		return fn != nil && test(fn)
	})}
	for _, kernel := range g.Kernels {
		switch set := &result.sets[result.component[kernel.Node]]; {
		case !g.live.IsRoot(kernel.Node): // a kernel that is no root still runs its own code
			*set = digraph.Set{kernel.Node}
		case kernel.ReplacesDriverFunction(): // nvlink counts such a root for its callees, but not for its own code
			*set = slices.DeleteFunc(slices.Clone(*set), func(n digraph.Node) bool { return n == kernel.Node })
		}
	}
	return result
}

// FunctionsRunBy finds, for each function, those live functions that may run within it and pass the test.
// A function runs within itself.
func (g *Graph) FunctionsRunBy(test func(*program.Function) bool) Sets {
	return Sets{g.Components.Of, g.Components.Gather(func(n digraph.Node) digraph.Set {
		if fn := g.LiveFunction(n); fn != nil && test(fn) {
			return digraph.Set{n}
		}
		return nil
	})}
}
