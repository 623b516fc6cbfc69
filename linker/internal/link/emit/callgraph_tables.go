package emit

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/callgraph"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// graphTables are .nv.callgraph, .nv.prototype and .nv.rel.action. They have section symbols,
// and their entries hold symbol indexes, so they are made before the symbols are numbered and filled afterwards.
type graphTables struct {
	calls, prototypes, actions *section              // the last two may be nil
	twins                      map[*section]*section // their copies in the Mercury view, if it has any
}

func (w *Output) newGraphTables() (g graphTables) {
	p := w.prog
	g.calls = w.newTable(".nv.callgraph", cubin.TypeCallGraph, cubin.PairSize, nil)
	if slices.ContainsFunc(p.Functions, w.hasPrototypeEntry) {
		g.prototypes = w.newTable(".nv.prototype", cubin.TypePrototype, cubin.PairSize, nil)
	}
	if p.Dialect.RelocationActions != "" && !p.Arch.HasMercury && !p.Config.Relocatable {
		g.actions = w.newTable(".nv.rel.action", cubin.TypeRelocAction, cubin.PairSize, []byte(p.Dialect.RelocationActions))
		g.actions.link, g.actions.Align = nil, cubin.PairSize
	}
	return g
}

// all returns the tables that the output has.
func (g graphTables) all() []*section {
	return slices.DeleteFunc([]*section{g.calls, g.prototypes, g.actions}, func(s *section) bool { return s == nil })
}

func (w *Output) hasPrototypeEntry(fn *program.Function) bool {
	_, isDeclared := w.calls.Declared(fn.Node)
	return isDeclared && w.live.IsLive(fn.Node)
}

// A graphWriter writes the entries of the live functions.
type graphWriter struct {
	*Output
	view             program.View
	entries          []byte
	prototypeOffsets []uint32 // by prototype: its offset in .strtab, or zero until an entry needs it
}

// callGraph returns the entries of one view's call graph.
func (g *graphWriter) callGraph(v program.View) []byte {
	g.view, g.entries = v, nil
	if g.prog.Dialect.ListsIndirectTargets && !g.prog.Config.Relocatable {
		g.addEdges(cubin.PartCalls, g.calls.AllPossibleCalls())
	} else {
		g.addEdges(cubin.PartCalls, g.calls.Calls)
	}
	g.addPointers(cubin.PartAddressTaken, g.calls.AddressTaken)
	g.addPointers(cubin.PartIndirectCalls, g.calls.IndirectCalls)
	if g.prog.Dialect.ListsReferences {
		g.addEdges(cubin.PartReferences, g.calls.References)
	}
	return g.entries
}

// fillGraphTables fills .nv.callgraph and .nv.prototype, and returns all the tables, with their twins if the Mercury view has any.
func (w *Output) fillGraphTables(hasTwins bool) []*section {
	g := graphWriter{Output: w, prototypeOffsets: make([]uint32, len(w.calls.Prototypes))}
	w.graph.calls.addChunk(g.callGraph(program.SASSView))
	if w.graph.prototypes != nil {
		var entries []byte
		for _, fn := range w.prog.Functions {
			if w.hasPrototypeEntry(fn) {
				id, _ := w.calls.Declared(fn.Node)
				entries = cubin.AppendPair(entries, w.symbolOfNode(fn.Node), g.prototypeOffset(id))
			}
		}
		w.graph.prototypes.addChunk(entries)
	}
	if hasTwins {
		return append(w.graph.all(), g.mercuryTables()...)
	}
	return w.graph.all()
}

// addEdges writes a part of the call graph whose entries join two functions.
func (g *graphWriter) addEdges(part cubin.CallGraphPart, edges []digraph.Edge) {
	g.entries = cubin.AppendPair(g.entries, 0, uint32(part))
	if g.followsNvlinkOrder {
		edges = inNvlinkOrder(edges, func(e digraph.Edge) digraph.Node { return e.From })
	}
	omitsDriverCalls := g.prog.Dialect.OmitsDriverCalls && !g.prog.Config.Relocatable
	for _, e := range edges {
		if to := g.prog.Functions[e.To]; g.live.IsLive(e.From) && g.live.IsLive(e.To) && (!omitsDriverCalls || to.Defined()) && g.view.Has(to.Symbol) {
			g.entries = cubin.AppendPair(g.entries, g.symbolOfNode(e.From), g.symbolOfNode(e.To))
		}
	}
}

// addPointers writes a part whose entries join a function and a prototype. A taken address is listed only once.
func (g *graphWriter) addPointers(part cubin.CallGraphPart, pointers []callgraph.Pointer) {
	g.entries = cubin.AppendPair(g.entries, 0, uint32(part))
	if g.followsNvlinkOrder {
		pointers = inNvlinkOrder(pointers, func(p callgraph.Pointer) digraph.Node { return p.Func })
	}
	listed := map[callgraph.Pointer]bool{}
	for _, p := range pointers {
		if g.live.IsLive(p.Func) && !listed[p] {
			g.entries = cubin.AppendPair(g.entries, g.symbolOfNode(p.Func), g.prototypeOffset(p.Prototype))
			listed[p] = part == cubin.PartAddressTaken
		}
	}
}

func (g *graphWriter) prototypeOffset(id callgraph.PrototypeID) uint32 {
	if g.prototypeOffsets[id] == 0 {
		g.prototypeOffsets[id] = g.symbols.addString(string(g.calls.Prototypes[id]))
	}
	return g.prototypeOffsets[id]
}
