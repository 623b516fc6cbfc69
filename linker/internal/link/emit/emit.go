// Package emit turns the results of the earlier passes into a cubin. It has two passes.
//
// Build makes the sections that the layout does not have: the symbol table, the notes, the
// attributes, the call graph, and the relocations that are left for the driver. It then gives
// every section its index. All sizes are known after that.
//
// Write allocates the cubin once, copies each input's code and data straight into it, and
// applies the relocations there. It can leave the larger sections in the inputs (borrow.go).
// Both passes work on the inputs in parallel, and join the results in the order of the inputs, so
// the number of threads changes no byte.
package emit

import (
	"iter"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/callgraph"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// An Output is a cubin whose sections are all known, and which has yet to be written.
type Output struct {
	prog   *program.Program
	calls  *callgraph.Graph
	live   *marklive.Liveness
	needs  *propagate.Needs // nil in a partial link
	layout *layout.Layout

	// followsNvlinkOrder is set for a cubin that has Mercury's own call graph. A tool that does not
	// know that section's type compares its bytes, so symbols, strings and entries must get the
	// numbers that nvlink gives them. See nvlink_order.go.
	followsNvlinkOrder  bool
	allPTXPredatesYield bool // see turnsYieldIntoNop

	byLayoutID []section  // this package's own copy of each section of the layout
	contents   []*section // the same sections, in the order that they keep within each group
	symbols    *symbolTable
	unitNote   *section
	graph      graphTables
	sections   []*section // all of them, in the order of their indexes
	toApply    [][]uint32 // by object: the indexes of the relocation tables that change some bytes
}

// objectTables are the entries that one object adds to the output's tables.
type objectTables struct {
	attributes      [program.ViewCount][]byte // for .nv.info
	stacks          []byte                    // the stack sizes of its kernels, for .nv.info too
	ownAttributes   []*section                // .nv.info.<function> for each kept function
	codeRelocations []*section                // the relocation tables of those functions
	dataRelocations []keptRelocations         // entries for the sections that several objects add to
	toApply         []uint32                  // the indexes of its relocation tables that change some bytes
}

// Build makes the output's tables, and numbers its sections and symbols.
func Build(p *program.Program, calls *callgraph.Graph, live *marklive.Liveness, needs *propagate.Needs, l *layout.Layout) (*Output, error) {
	w := &Output{prog: p, calls: calls, live: live, needs: needs, layout: l, symbols: newSymbolTable()}
	hasMercuryGraph := hasMercuryCallGraph(p)
	w.followsNvlinkOrder = hasMercuryGraph && !p.Config.Relocatable
	w.allPTXPredatesYield = !slices.ContainsFunc(p.Objects, func(o *program.Object) bool { return !predatesYield(o) })
	w.copyLayoutSections()
	if w.showsSectionOrder() {
		w.sortSectionsLikeNvlink()
	}
	w.graph = w.newGraphTables()
	notes, err := w.notes()
	if err != nil {
		return nil, err
	}
	w.numberSymbols(notes)

	var graphTables []*section
	tables := make([]objectTables, len(p.Objects))
	err = parallel.Try(1+len(p.Objects), func(job int) error {
		if job == 0 { // these all add to .strtab
			w.reserveNames()
			graphTables = w.fillGraphTables(hasMercuryGraph)
			return nil
		}
		o, t := p.Objects[job-1], &tables[job-1]
		if err := w.addAttributes(t, o); err != nil {
			return err
		}
		return w.addRelocations(t, o)
	})
	if err != nil {
		return nil, err
	}
	w.toApply = make([][]uint32, len(tables))
	for n := range tables {
		w.toApply[n] = tables[n].toApply
	}
	all := slices.Concat(notes, w.attributeSections(tables), graphTables, w.relocationSections(tables), w.textureRelocations(), w.contents)
	w.numberSections(append(w.symbols.sections(len(all)), all...))
	return w, nil
}

// Write returns the cubin, in one piece unless Config.MinBorrowed is set.
func (w *Output) Write() ([][]byte, error) {
	headers := make([]*cubin.Section, len(w.sections))
	for i, s := range w.sections {
		headers[i] = &s.Section
	}
	var loans []cubin.Loan
	if w.prog.Config.MinBorrowed != 0 {
		loans = w.borrow()
	}
	pieces, err := cubin.CreateInPieces(w.header(), headers, loans)
	if err != nil {
		return nil, err
	}
	const tableJobs = 2
	return pieces, parallel.Try(tableJobs+len(w.prog.Objects), func(job int) error {
		switch job {
		case 0:
			w.writeSymbols()
		case 1:
			for _, s := range w.sections {
				s.writeChunks()
			}
		default:
			o := w.prog.Objects[job-tableJobs]
			if copied := w.prog.Config.Copied; copied != nil {
				defer copied(o.Bytes)
			}
			w.copyContents(o)
			return w.applyRelocations(o, w.toApply[job-tableJobs])
		}
		return nil
	})
}

// Sections yields the header of each section in order, with the section of the layout that it
// was made from. That is nil for a table.
func (w *Output) Sections() iter.Seq2[*cubin.Section, *layout.Section] {
	return func(yield func(*cubin.Section, *layout.Section) bool) {
		for _, s := range w.sections {
			if !yield(&s.Section, s.from) {
				return
			}
		}
	}
}

// copyContents copies an object's code, data and debug information into the cubin.
func (w *Output) copyContents(o *program.Object) {
	hasRepacked := false
	for i := range o.Sections {
		if w.layout.IsRepacked(o, uint32(i)) {
			hasRepacked = true
		} else if data := o.Sections[i].Data; len(data) > 0 {
			for _, at := range w.layout.Places(o, uint32(i)) {
				if !w.sectionOf(at.Section).borrowed {
					copy(w.bytesAt(at), data)
				}
			}
		}
	}
	if !hasRepacked {
		return
	}
	for s := range o.PrevailingSymbols() {
		if s.InSection() && !s.IsSectionSymbol() && w.layout.IsRepacked(o, s.Section) && !w.layout.IsDropped(s) {
			copy(w.bytesAt(w.layout.Place(s)), s.Header().Data[s.Value:][:s.Size])
		}
	}
}

// bytesAt returns the bytes of the cubin from a place to the end of its section.
func (w *Output) bytesAt(at layout.Placement) []byte { return w.sectionOf(at.Section).Data[at.Offset:] }
