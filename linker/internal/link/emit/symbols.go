package emit

import (
	"debug/elf"
	"math"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// This file chooses the output's symbols and gives them their indexes. symbol_table.go encodes them.

// ELF lists all local symbols before the others, so the table has two runs.
const (
	localRun = iota
	globalRun
	runCount
)

// numberSymbols lists the section symbols first, then the other local symbols, and then the global ones.
func (w *Output) numberSymbols(notes []*section) {
	p, t := w.prog, w.symbols
	t.index = make([]uint32, p.SymbolCount)
	t.entries = slices.Grow(t.entries, len(w.contents)+2*len(p.Functions)) // a guess, which is seldom too small
	for _, s := range notes {
		if s.Type == cubin.TypeNote && !p.Dialect.EarlyNotes {
			t.addSection(s)
		}
	}
	if w.followsNvlinkOrder {
		w.addLocalsLikeNvlink()
	}
	for _, s := range w.contents {
		if s.group != layout.GroupParameters { // see numberMercurySymbols
			t.addSection(s)
		}
	}
	for _, s := range w.graph.all() {
		t.addSection(s)
	}
	if w.followsNvlinkOrder {
		w.addRestLikeNvlink()
	} else {
		w.addRest()
	}
	if w.keepsFunctionOrder() {
		w.sortFunctionsLikeNvlink()
	}
	if p.Arch.HasMercury {
		w.numberMercurySymbols()
	}
}

// addRest numbers the kept symbols that have no entry yet. It first counts each object's entries,
// so that all objects can then fill in their own at the same time.
func (w *Output) addRest() {
	objects, t := w.prog.Objects, w.symbols
	next := make([][runCount]int, len(objects))
	parallel.For(len(objects), func(n int) { next[n] = w.chooseSymbols(objects[n]) })
	count := len(t.entries)
	for run := range runCount {
		t.table.Info = uint32(count) // it ends up as the index of the first global symbol
		for n := range next {
			next[n][run], count = count, count+next[n][run]
		}
	}
	t.entries = slices.Grow(t.entries, count-len(t.entries))[:count]
	parallel.For(len(objects), func(n int) { w.addChosenSymbols(objects[n], next[n]) })
}

// unnumbered stands for the index of a symbol that is chosen and has no entry yet.
const unnumbered = math.MaxUint32

// chooseSymbols marks and counts the symbols that an object adds to the table.
func (w *Output) chooseSymbols(o *program.Object) (counts [runCount]int) {
	for s := range o.PrevailingSymbols() {
		switch {
		case w.symbols.index[s.ID] != 0:
		case s.IsSectionSymbol():
			w.mapSectionSymbol(s)
		case w.keepsSymbol(s):
			w.symbols.index[s.ID] = unnumbered
			counts[w.runOf(s)]++
		}
	}
	return counts
}

func (w *Output) addChosenSymbols(o *program.Object, next [runCount]int) {
	t := w.symbols
	for i := range o.Own {
		if s := &o.Own[i]; t.index[s.ID] == unnumbered {
			index := &next[w.runOf(s)]
			t.index[s.ID], t.entries[*index] = uint32(*index), w.entryOf(s)
			*index++
		}
	}
}

// mapSectionSymbol makes an input's section symbol stand for the symbol of its output section.
func (w *Output) mapSectionSymbol(s *program.Symbol) {
	if out := w.sectionOf(w.layout.Place(s).Section); out != nil {
		w.symbols.index[s.ID] = out.symbol
	}
}

// keepsSymbol reports whether the output lists a prevailing symbol.
func (w *Output) keepsSymbol(s *program.Symbol) bool {
	switch {
	case s.IsTextureHelper(): // see numberMercurySymbols
		return false
	case s.Func != nil:
		return w.live.Keeps(s.Func) && w.live.Keeps(s.Func.AliasOf)
	case w.prog.Config.Relocatable: // the final link needs them all
		return s.Name != "" && !s.IsDangling() && (!s.InSection() || w.layout.Place(s).Section != nil)
	case s.IsShared(): // only a debugger needs these
		home := w.layout.Place(s).Section
		hasMoved := home != nil && home.BelongsTo != nil && s.Owner() == nil
		return w.prog.Config.ForDebugger() && home != nil && (!hasMoved || !w.prog.Dialect.DropsMovedSharedSymbol)
	case !s.Defined():
		return s.IsDriverVariable() || s.IsTextureRef()
	}
	return elf.ST_VISIBILITY(s.Other) != elf.STV_INTERNAL && w.layout.Place(s).Section != nil
}

func (w *Output) runOf(s *program.Symbol) int {
	if s.IsLocal() || w.localizes(s) || w.keepsFunctionOrder() && s.Func != nil && !w.prog.SortsAsGlobal(s) {
		return localRun
	}
	return globalRun
}

// localizes reports whether a symbol becomes local in the output, whatever its binding in the input.
func (w *Output) localizes(s *program.Symbol) bool {
	return w.prog.Dialect.LocalizesPrivateShared && !w.prog.Config.Relocatable && s.IsShared() && s.Defined() && w.layout.Place(s).Section.BelongsTo != nil
}

func (w *Output) entryOf(s *program.Symbol) outputSymbol {
	p, at := w.prog, w.layout.Place(s)
	// A debugger counts shared memory from the start of the part that the system reserves.
	if s.IsShared() && !p.Config.Relocatable && (s.Defined() && s.Size > 0 || w.layout.Shared.HasMultiKernel || p.Arch.HasMercury) {
		at.Offset += p.Arch.ReservedShared
	}
	return outputSymbol{from: s, section: w.sectionOf(at.Section), offset: at.Offset, relocatable: p.Config.Relocatable, localized: w.localizes(s)}
}

// symbolOfNode returns the index of a live function's symbol.
func (w *Output) symbolOfNode(n digraph.Node) uint32 { return w.symbols.index[w.prog.Functions[n].ID] }
