package link

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A flow says what may run within each live kernel.
type flow struct {
	components *digraph.Components
	functions  []*function
	kernels    []*function // the live ones and what is treated as one, in the order of their nodes
	live       *liveness
	calls      *callGraph
}

func newFlow(p *program, calls *callGraph, live *liveness) *flow {
	f := &flow{components: calls.graph.Components(), functions: p.functions, live: live, calls: calls}
	for _, fn := range p.functions {
		if live.entry[fn.node] || fn.IsKernel() && fn.Defined() && live.has(fn.node) {
			f.kernels = append(f.kernels, fn)
		}
	}
	return f
}

// function returns the live function of a node, or nil.
func (f *flow) function(n digraph.Node) *function {
	if int(n) >= len(f.functions) || !f.live.has(n) {
		return nil
	}
	return f.functions[n]
}

func (f *flow) isKernel(n digraph.Node) bool {
	return int(n) < len(f.functions) && f.live.entry[n]
}

// A reach gives a set of functions for each function.
type reach struct {
	of   []digraph.Node
	sets []digraph.Set
}

func (r reach) from(fn *function) digraph.Set { return r.sets[r.of[fn.node]] }

func (f *flow) nodes(test func(*function) bool) func(digraph.Node) bool {
	return func(n digraph.Node) bool {
		fn := f.function(n)
		return fn != nil && test(fn)
	}
}

// kernelsAbove finds, for each wanted function, the kernels that it may run in.
func (f *flow) kernelsAbove(wanted func(*function) bool) reach {
	above := reach{f.components.Of, f.components.Above(f.isKernel, f.nodes(wanted))}
	for _, kernel := range f.kernels {
		switch set := &above.sets[above.of[kernel.node]]; {
		case !f.isKernel(kernel.node):
			*set = digraph.Set{kernel.node}
		case kernel.replacesDriverFunction(): // it stands above its callees, but not above itself
			*set = slices.DeleteFunc(slices.Clone(*set), func(n digraph.Node) bool { return n == kernel.node })
		}
	}
	return above
}

// below finds, for each function, the marked functions that may run within it.
func (f *flow) below(marked func(*function) bool) reach {
	return reach{f.components.Of, f.components.Gather(func(n digraph.Node) digraph.Set {
		if fn := f.function(n); fn != nil && marked(fn) {
			return digraph.Set{n}
		}
		return nil
	})}
}
