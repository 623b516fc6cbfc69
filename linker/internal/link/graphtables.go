package link

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// graphTables are the tables that have section symbols, so they exist before their rows do.
type graphTables struct {
	calls, prototypes, actions *section
}

func (w *output) newGraphTables() (g graphTables) {
	g.calls = w.table(".nv.callgraph", cubin.TypeCallGraph, cubin.PairSize, nil)
	if slices.ContainsFunc(w.functions, w.keepsPrototype) {
		g.prototypes = w.table(".nv.prototype", cubin.TypePrototype, cubin.PairSize, nil)
	}
	if w.dialect.actions != "" && !w.arch.hasMercury && !w.cfg.Relocatable {
		g.actions = w.table(".nv.rel.action", cubin.TypeRelocAction, cubin.PairSize, []byte(w.dialect.actions))
		g.actions.link, g.actions.Align = nil, cubin.PairSize
	}
	return g
}

// all returns the tables that the output has.
func (g graphTables) all() []*section {
	return slices.DeleteFunc([]*section{g.calls, g.prototypes, g.actions}, func(s *section) bool { return s == nil })
}

func (w *output) keepsPrototype(fn *function) bool {
	return w.live.has(fn.node) && w.calls.declared[fn.node].from != nil
}

// withIndirect returns the direct calls, and one for each function that an indirect call may reach.
func (g *callGraph) withIndirect() []digraph.Edge {
	targets := make([][]digraph.Node, len(g.prototypes))
	seen := map[typed]bool{}
	for _, t := range g.taken {
		if !seen[t] {
			seen[t], targets[t.prototype] = true, append(targets[t.prototype], t.fn)
		}
	}
	edges := slices.Clone(g.calls)
	for _, call := range g.indirect {
		for _, to := range targets[call.prototype] {
			edges = append(edges, digraph.Edge{From: call.fn, To: to})
		}
	}
	return edges
}

// callGraphTables fills .nv.callgraph and .nv.prototype with the rows of live functions.
func (w *output) callGraphTables() []*section {
	offsets := make([]uint32, len(w.calls.prototypes))
	prototype := func(id prototypeID) uint32 {
		if offsets[id] == 0 {
			offsets[id] = w.symbols.addText(w.calls.prototypes[id])
		}
		return offsets[id]
	}
	symbol := func(n digraph.Node) uint32 { return w.symbols.index[w.functions[n].id] }

	var rows []byte
	addEdges := func(part cubin.CallGraphPart, edges []digraph.Edge) {
		rows = cubin.AppendPair(rows, 0, uint32(part))
		if w.showsOrder {
			edges = asListed(edges, func(e digraph.Edge) digraph.Node { return e.From })
		}
		for _, e := range edges {
			omitted := w.dialect.omitsDriverCalls && !w.cfg.Relocatable && !w.functions[e.To].Defined()
			if w.live.has(e.From) && w.live.has(e.To) && !omitted {
				rows = cubin.AppendPair(rows, symbol(e.From), symbol(e.To))
			}
		}
	}
	addTyped := func(part cubin.CallGraphPart, list []typed) {
		rows = cubin.AppendPair(rows, 0, uint32(part))
		if w.showsOrder {
			list = asListed(list, func(t typed) digraph.Node { return t.fn })
		}
		seen := map[typed]bool{}
		for _, t := range list {
			if w.live.has(t.fn) && !seen[t] {
				rows = cubin.AppendPair(rows, symbol(t.fn), prototype(t.prototype))
				seen[t] = part == cubin.PartAddressTaken
			}
		}
	}
	if !w.dialect.listsIndirect || w.cfg.Relocatable {
		addEdges(cubin.PartCalls, w.calls.calls)
	} else {
		addEdges(cubin.PartCalls, w.calls.withIndirect())
	}
	addTyped(cubin.PartAddressTaken, w.calls.taken)
	addTyped(cubin.PartIndirectCalls, w.calls.indirect)
	if w.dialect.references {
		addEdges(cubin.PartReferences, w.calls.references)
	}
	w.graph.calls.addChunk(rows)

	if w.graph.prototypes != nil {
		rows = nil
		for _, fn := range w.functions {
			if w.keepsPrototype(fn) {
				rows = cubin.AppendPair(rows, symbol(fn.node), prototype(w.calls.declared[fn.node].id))
			}
		}
		w.graph.prototypes.addChunk(rows)
	}
	return w.graph.all()
}
