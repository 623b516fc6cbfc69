package emit

import (
	"cmp"
	"debug/elf"
	"iter"
	"math"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A driver does not care about the order of sections, symbols or entries, so the link normally uses
// whichever order is cheapest. In a few places a number shows through to tools that compare
// cubins, and there the link uses nvlink's order. A first reader can skip this file.

// showsSectionOrder reports whether some section lacks SHF_INFO_LINK. A tool must then take
// its sh_info for a plain number, although that number is the index of another section.
func (w *Output) showsSectionOrder() bool {
	return len(w.layout.Textures.Banks) > 0 ||
		slices.ContainsFunc(w.prog.Objects, func(o *program.Object) bool { return !dialect.Of(o.Origin.Toolkit).SetsInfoLink })
}

// sortSectionsLikeNvlink puts code and data in the order in which nvlink creates their sections.
func (w *Output) sortSectionsLikeNvlink() {
	// The sections that come from the inputs get negative ranks. The rest have zero, and so come last.
	rank := make(map[*section]int, len(w.contents))
	for s, out := range w.symbolsAsNvlinkReads() {
		if _, seen := rank[out]; seen || out == nil || out.group == layout.GroupDebug { // debug sections keep the order of the inputs
			continue
		}
		rank[out] = len(rank) - math.MaxInt32
		if s.Role() == program.RoleParameters { // nvlink takes the flag from the first copy, even a discarded one
			out.noInfoLink = s.Header().Flags&elf.SHF_INFO_LINK == 0
		}
	}
	slices.SortStableFunc(w.contents, func(a, b *section) int { return cmp.Compare(rank[a], rank[b]) })
}

// addLocalsLikeNvlink numbers the section symbols, and the other symbols that nvlink lists among them.
func (w *Output) addLocalsLikeNvlink() {
	cfg, t := w.prog.Config, w.symbols
	add := func(s *program.Symbol) {
		if w.lacksEntry(s) && !w.prog.SortsAsGlobal(s) && !s.IsDriverVariable() {
			t.add(w.entryOf(s))
		}
	}
	// nvlink creates a kernel's section of shared memory along with its code, unless flags leave the kernel out.
	patterns := cfg.KernelPatterns()
	createsShared := func(s *program.Symbol) bool {
		return len(cfg.KernelsUsed) == 0 && len(cfg.VariablesUsed) == 0 || patterns == nil || patterns.Matches(s.Name)
	}
	for own, home := range w.symbolsAsNvlinkReads() {
		if home != nil && home.group == layout.GroupParameters {
			continue // see numberMercurySymbols
		}
		switch s := own.Prevailing(); roundOf(own) {
		case functionRound:
			add(s)
			t.addSection(home)
			if home != nil && createsShared(s) {
				t.addSection(w.sectionOf(w.layout.Shared.Kernels[s.Func.Node].Section))
			}
		case variableRound:
			t.addSection(home)
			add(s)
		default:
			t.addSection(home)
		}
	}
}

// addRestLikeNvlink is addRest, but in the order in which nvlink first reads each name.
func (w *Output) addRestLikeNvlink() {
	t := w.symbols
	for run := range runCount {
		t.table.Info = uint32(len(t.entries))
		for own := range w.symbolsAsNvlinkReads() {
			if s := own.Prevailing(); own.IsSectionSymbol() {
				w.mapSectionSymbol(s)
			} else if w.lacksEntry(s) && (run == globalRun || w.prog.Dialect.CompactsSymbols && w.runOf(s) == run) {
				t.add(w.entryOf(s))
			}
		}
	}
}

func (w *Output) lacksEntry(s *program.Symbol) bool {
	return w.symbols.index[s.ID] == 0 && w.keepsSymbol(s)
}

// keepsFunctionOrder reports whether the functions' symbols must be in nvlink's order, with weak ones among
// the locals. A partial link from sm_100 on needs that, because the final link writes its line tables in that order.
func (w *Output) keepsFunctionOrder() bool {
	return w.prog.Config.Relocatable && w.prog.Arch.HasMercury
}

// sortFunctionsLikeNvlink sorts the functions' symbols among the indexes that they already have.
func (w *Output) sortFunctionsLikeNvlink() {
	t := w.symbols
	var functions []outputSymbol
	var indexes []uint32
	for i, entry := range t.entries {
		if entry.from != nil && entry.from.Func != nil {
			functions, indexes = append(functions, entry), append(indexes, uint32(i))
		}
	}
	slices.SortFunc(functions, func(a, b outputSymbol) int { return w.prog.CompareFunctions(a.from.Func, b.from.Func) })
	for i, entry := range functions {
		t.entries[indexes[i]], t.index[entry.from.ID] = entry, indexes[i]
	}
}

// inNvlinkOrder returns a part of the call graph sorted by function, with each function's latest entry first.
func inNvlinkOrder[T any](entries []T, function func(T) digraph.Node) []T {
	entries = slices.Clone(entries)
	slices.Reverse(entries)
	slices.SortStableFunc(entries, func(a, b T) int { return cmp.Compare(function(a), function(b)) })
	return entries
}

// symbolsAsNvlinkReads yields each object's own symbols in the order in which nvlink reads them.
// With each it yields the output section that has the name of the symbol's section, if there is one.
// nvlink creates that section when it first reads such a symbol.
//
// An empty debug section has no symbol. It comes after the object's symbols, paired with the null symbol.
func (w *Output) symbolsAsNvlinkReads() iter.Seq2[*program.Symbol, *section] {
	byName := make(map[string]*section, len(w.contents))
	for _, s := range w.contents {
		byName[s.Name] = s
	}
	homeOf := func(s *program.Symbol) *section {
		if s.IsDynamicShared() {
			return byName[layout.DebugSharedName]
		}
		if !s.InSection() {
			return nil
		}
		out := w.sectionOf(w.layout.OutputOf(s.Object, s.Section))
		if owner := s.Owner(); out == nil && (owner == nil || w.live.IsLive(owner.Node)) {
			return byName[s.Header().Name] // the prevailing copy takes the place of the first copy
		}
		return out
	}
	return func(yield func(*program.Symbol, *section) bool) {
		for _, o := range w.prog.Objects {
			for round := range roundCount {
				for i := 1; i < len(o.Own); i++ {
					if s := &o.Own[i]; roundOf(s) == round && !yield(s, homeOf(s)) {
						return
					}
				}
			}
			for i, in := range o.InputSections {
				if in.Role == program.RoleDebug && o.Sections[i].Size == 0 && !yield(&o.Own[0], w.sectionOf(w.layout.OutputOf(o, uint32(i)))) {
					return
				}
			}
		}
	}
}

// nvlink goes through each object's symbols in three rounds.
type round uint8

const (
	functionRound round = iota
	variableRound
	sectionRound
	roundCount
)

func roundOf(s *program.Symbol) round {
	switch s.Type() {
	case elf.STT_FUNC:
		return functionRound
	case elf.STT_SECTION:
		return sectionRound
	}
	return variableRound
}
