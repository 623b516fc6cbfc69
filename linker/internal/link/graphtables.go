package link

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/digraph"
)

// relocationActions describes one relocation type, CONST_FIELD22_37, to drivers that predate it.
const relocationActions = "\x73\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x11\x25\x00\x05\x36"

// graphTables are the tables that have section symbols, so they exist before their rows do.
type graphTables struct {
	calls, prototypes, actions *section
}

func (w *output) ownTables() []*section {
	if w.graph.calls == nil {
		w.graph.calls = w.table(".nv.callgraph", cubin.TypeCallGraph, cubin.PairSize, nil)
		w.graph.actions = w.table(".nv.rel.action", cubin.TypeRelocAction, cubin.PairSize, []byte(relocationActions))
		w.graph.actions.link, w.graph.actions.Align = nil, cubin.PairSize
		for _, fn := range w.functions {
			if w.live.has(fn.node) && w.calls.declared[fn.node].from != nil {
				w.graph.prototypes = w.table(".nv.prototype", cubin.TypePrototype, cubin.PairSize, nil)
				break
			}
		}
	}
	return slices.DeleteFunc([]*section{w.graph.calls, w.graph.prototypes, w.graph.actions}, func(s *section) bool { return s == nil })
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
	var pairs []uint64
	add := func(fn digraph.Node, right uint32) {
		if w.live.has(fn) {
			pairs = append(pairs, uint64(symbol(fn))<<32|uint64(right))
		}
	}
	endPart := func(part cubin.CallGraphPart) {
		rows = cubin.AppendPair(rows, 0, uint32(part))
		slices.SortFunc(pairs, cmp.Compare)
		for _, pair := range slices.Compact(pairs) {
			rows = cubin.AppendPair(rows, uint32(pair>>32), uint32(pair))
		}
		pairs = pairs[:0]
	}
	for _, e := range w.calls.calls {
		add(e.From, symbol(e.To))
	}
	endPart(cubin.PartCalls)
	for _, t := range w.calls.taken {
		add(t.fn, prototype(t.prototype))
	}
	endPart(cubin.PartAddressTaken)
	for _, t := range w.calls.indirect {
		add(t.fn, prototype(t.prototype))
	}
	endPart(cubin.PartIndirectCalls)
	for _, e := range w.calls.references {
		add(e.From, symbol(e.To))
	}
	endPart(cubin.PartReferences)
	w.graph.calls.addChunk(rows)

	if w.graph.prototypes != nil {
		rows = nil
		for _, fn := range w.functions {
			if declared := w.calls.declared[fn.node]; declared.from != nil && w.live.has(fn.node) {
				rows = cubin.AppendPair(rows, symbol(fn.node), prototype(declared.id))
			}
		}
		w.graph.prototypes.addChunk(rows)
	}
	return w.ownTables()
}
