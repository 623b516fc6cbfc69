package link

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A blame knows, for every function, the heaviest one that may run within it, and a shortest way there.
type blame struct {
	flow  *flow
	steps []step // by node of the flow
}

type step struct {
	culprit *function    // nil if nothing below has any weight
	next    digraph.Node // towards the culprit
	calls   int          // how many are left
}

// blame searches upwards from each function, heaviest first. A search stops where
// an earlier one has been, so all of them together visit each call once.
func (f *flow) blame(weight func(*function) uint64) blame {
	graph := f.calls.graph
	var reversed []digraph.Edge
	var suspects []*function
	for n := range digraph.Node(graph.Len()) {
		for _, callee := range graph.Successors(n) {
			reversed = append(reversed, digraph.Edge{From: callee, To: n})
		}
		if fn := f.function(n); fn != nil && weight(fn) > 0 {
			suspects = append(suspects, fn)
		}
	}
	slices.SortStableFunc(suspects, func(a, b *function) int { return cmp.Compare(weight(b), weight(a)) })

	b := blame{f, make([]step, graph.Len())}
	callers := digraph.New(graph.Len(), reversed)
	var queue []digraph.Node
	for i, fn := range suspects {
		if b.steps[fn.node].culprit == nil {
			b.steps[fn.node], queue = step{culprit: fn, next: fn.node}, append(queue, fn.node)
		}
		// Equals set out together, so that the nearest gets the blame.
		if i+1 == len(suspects) || weight(suspects[i+1]) != weight(fn) {
			b.spread(callers, queue)
			queue = nil
		}
	}
	return b
}

func (b blame) spread(callers *digraph.Graph, queue []digraph.Node) {
	for ; len(queue) > 0; queue = queue[1:] {
		from := b.steps[queue[0]]
		if from.next = queue[0]; !b.flow.isPrototype(queue[0]) {
			from.calls++
		}
		for _, caller := range callers.Successors(queue[0]) {
			if b.steps[caller].culprit == nil {
				b.steps[caller], queue = from, append(queue, caller)
			}
		}
	}
}

func (b blame) culprit(fn *function) *function { return b.steps[fn.node].culprit }

// isPrototype reports whether a node stands for a call through a pointer.
func (f *flow) isPrototype(n digraph.Node) bool { return int(n) >= len(f.functions) }

// maxCallsShown keeps a chain of calls to a few lines.
const maxCallsShown = 8

// chain returns a note for each call on the way from a function to its culprit.
func (b blame) chain(src *sources, from *function) []diag.Note {
	first := b.steps[from.node]
	return b.flow.callNotes(src, from.node, first.calls, first.culprit, func(n digraph.Node) digraph.Node { return b.steps[n].next })
}

// callNotes describes a path of so many calls, which ends at last.
func (f *flow) callNotes(src *sources, n digraph.Node, calls int, last *function, next func(digraph.Node) digraph.Node) (notes []diag.Note) {
	for left := calls; left > 0; left-- {
		if len(notes) == maxCallsShown-1 && left > 1 {
			return append(notes, src.note("which leads, by "+count(left, "more call")+", to", last.symbol))
		}
		text := "which calls"
		if n = next(n); f.isPrototype(n) {
			n, text = next(n), "which calls a pointer that may be"
		}
		notes = append(notes, src.note(text, f.functions[n].symbol))
	}
	return notes
}
