package reach

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// Heaviest knows, for every function, the heaviest function that may run within it, and a
// shortest chain of calls to that function. Diagnostics and reports use it to say why a kernel needs what it does.
type Heaviest struct {
	graph *Graph
	steps []step // by node
}

type step struct {
	heaviest *program.Function // nil if nothing that runs within the node has any weight
	next     digraph.Node      // the first step of the chain
	calls    int               // the length of the chain
}

// HeaviestBy searches from each function towards its callers, starting with the heaviest. A search
// stops where an earlier one has been, so all the searches together follow each call once.
func (g *Graph) HeaviestBy(weight func(*program.Function) uint64) Heaviest {
	var reversed []digraph.Edge
	var weighted []*program.Function
	for n := range digraph.Node(g.calls.Len()) {
		for _, callee := range g.calls.Successors(n) {
			reversed = append(reversed, digraph.Edge{From: callee, To: n})
		}
		if fn := g.LiveFunction(n); fn != nil && weight(fn) > 0 {
			weighted = append(weighted, fn)
		}
	}
	slices.SortStableFunc(weighted, func(a, b *program.Function) int { return cmp.Compare(weight(b), weight(a)) })

	h := Heaviest{g, make([]step, g.calls.Len())}
	callers := digraph.New(g.calls.Len(), reversed)
	var queue []digraph.Node
	for i, fn := range weighted {
		if h.steps[fn.Node].heaviest == nil {
			h.steps[fn.Node], queue = step{heaviest: fn, next: fn.Node}, append(queue, fn.Node)
		}
		// Functions of equal weight share one search, so that each caller gets the nearest of them.
		if i+1 == len(weighted) || weight(weighted[i+1]) != weight(fn) {
			h.search(callers, queue)
			queue = nil
		}
	}
	return h
}

func (h Heaviest) search(callers *digraph.Graph, queue []digraph.Node) {
	for ; len(queue) > 0; queue = queue[1:] {
		viaCallee := h.steps[queue[0]]
		viaCallee.next = queue[0]
		if !h.graph.calls.IsPrototype(queue[0]) {
			viaCallee.calls++
		}
		for _, caller := range callers.Successors(queue[0]) {
			if h.steps[caller].heaviest == nil {
				h.steps[caller], queue = viaCallee, append(queue, caller)
			}
		}
	}
}

// MostRegisters finds, for every function, the function within it that needs the most registers.
func (g *Graph) MostRegisters() Heaviest {
	return g.HeaviestBy(func(fn *program.Function) uint64 { return uint64(fn.Registers) })
}

// NearestRecursion finds, for every function, the nearest function within it that may call itself.
func (g *Graph) NearestRecursion() Heaviest {
	return g.HeaviestBy(func(fn *program.Function) uint64 {
		if g.Components.Cyclic[g.Components.Of[fn.Node]] {
			return 1
		}
		return 0
	})
}

// Within returns the heaviest function that may run within fn, or nil if none has any weight.
func (h Heaviest) Within(fn *program.Function) *program.Function { return h.steps[fn.Node].heaviest }

// Chain returns a note for each call on the way from a function to the heaviest function within it.
func (h Heaviest) Chain(src *program.Sources, from *program.Function) []diag.Note {
	first := h.steps[from.Node]
	return h.graph.chainNotes(src, from.Node, first.calls, first.heaviest, func(n digraph.Node) digraph.Node { return h.steps[n].next })
}

// Cycle returns a note for each call on a shortest way from a recursive function back to itself,
// and whether any of those calls goes through a pointer.
func (g *Graph) Cycle(src *program.Sources, fn *program.Function) (notes []diag.Note, throughPointer bool) {
	component := g.Components.Of
	previous := map[digraph.Node]digraph.Node{}
	for queue := []digraph.Node{fn.Node}; len(queue) > 0; queue = queue[1:] {
		for _, to := range g.calls.Successors(queue[0]) {
			if _, seen := previous[to]; !seen && component[to] == component[fn.Node] {
				previous[to], queue = queue[0], append(queue, to)
			}
		}
	}
	next := map[digraph.Node]digraph.Node{}
	calls := 0
	for n := fn.Node; calls == 0 || n != fn.Node; n = previous[n] {
		next[previous[n]] = n
		if g.calls.IsPrototype(n) {
			throughPointer = true
		} else {
			calls++
		}
	}
	return g.chainNotes(src, fn.Node, calls, fn, func(n digraph.Node) digraph.Node { return next[n] }), throughPointer
}

// maxCallsShown keeps a chain of calls to a few lines.
const maxCallsShown = 8

// chainNotes describes a chain of so many calls, which starts at node n and ends at the function last.
func (g *Graph) chainNotes(src *program.Sources, n digraph.Node, calls int, last *program.Function, next func(digraph.Node) digraph.Node) (notes []diag.Note) {
	for left := calls; left > 0; left-- {
		if len(notes) == maxCallsShown-1 && left > 1 {
			return append(notes, src.Note("which leads, by "+diag.Count(left, "more call")+", to", last.Symbol))
		}
		text := "which calls"
		if n = next(n); g.calls.IsPrototype(n) {
			n, text = next(n), "which calls a pointer that may be"
		}
		notes = append(notes, src.Note(text, g.functions[n].Symbol))
	}
	return notes
}
