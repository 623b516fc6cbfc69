package link

import (
	"github.com/cudalink/cudalink/linker/internal/digraph"
)

// A flow says what may run within what. Its nodes are the functions, then one
// for each prototype: an indirect call leads to its prototype, and that to every
// function of the prototype whose address is taken.
type flow struct {
	graph      *digraph.Graph
	components *digraph.Components
	functions  []*function
	kernels    []*function // the live ones, in the order of their nodes
	live       *liveness
	calls      *callGraph
}

func newFlow(p *program, calls *callGraph, live *liveness) *flow {
	f := &flow{functions: p.functions, live: live, calls: calls}
	edges := make([]digraph.Edge, 0, len(calls.calls)+len(calls.indirect)+len(calls.taken))
	for _, call := range calls.calls {
		if live.has(call.From) {
			edges = append(edges, call)
		}
	}
	for _, call := range calls.indirect {
		if live.has(call.fn) {
			edges = append(edges, digraph.Edge{From: call.fn, To: f.prototypeNode(call.prototype)})
		}
	}
	for _, t := range calls.taken {
		edges = append(edges, digraph.Edge{From: f.prototypeNode(t.prototype), To: t.fn})
	}
	f.graph = digraph.New(len(p.functions)+len(calls.prototypes), edges)
	f.components = f.graph.Components()
	for _, fn := range p.functions {
		if f.isKernel(fn.node) {
			f.kernels = append(f.kernels, fn)
		}
	}
	return f
}

func (f *flow) prototypeNode(id prototypeID) digraph.Node {
	return digraph.Node(len(f.functions) + int(id))
}

// function returns the live function of a node, or nil.
func (f *flow) function(n digraph.Node) *function {
	if int(n) >= len(f.functions) || !f.live.has(n) {
		return nil
	}
	return f.functions[n]
}

func (f *flow) isKernel(n digraph.Node) bool {
	fn := f.function(n)
	return fn != nil && fn.IsKernel() && fn.Defined()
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
	return reach{f.components.Of, f.components.Above(f.isKernel, f.nodes(wanted))}
}

// below finds, for each function, the marked functions that may run within it.
func (f *flow) below(marked func(*function) bool) reach {
	return reach{f.components.Of, f.components.Below(f.nodes(marked))}
}
