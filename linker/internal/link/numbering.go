package link

import (
	"cmp"
	"debug/elf"
	"iter"
	"math"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// The order of sections, symbols and rows is mostly free. This file has nvlink's, for the few
// places where it shows: a bare Info, and Mercury's own call graph.

// hasBareInfo reports whether some section lacks SHF_INFO_LINK, so that its Info is a bare number.
func (w *output) hasBareInfo() bool {
	return len(w.layout.handles.banks) > 0 || slices.ContainsFunc(w.objects, func(o *object) bool { return !dialectOf(o.origin.Toolkit).infoLink })
}

// sortAsCreated puts code and data in nvlink's order. That shows only in a bare Info.
func (w *output) sortAsCreated() {
	created := make(map[*section]int, len(w.layout.sections))
	for s, out := range w.symbolsAsRead() {
		if _, seen := created[out]; seen || out == nil || out.group == groupDebug { // which keep the order of the inputs
			continue
		}
		created[out] = len(created) - math.MaxInt32 // before those that the link makes up
		if s.InSection() && s.role() == roleParameters {
			out.bareInfo = s.section().Flags&elf.SHF_INFO_LINK == 0 // the first copy's, even if it lost
		}
	}
	slices.SortStableFunc(w.layout.sections, func(a, b *section) int { return cmp.Compare(created[a], created[b]) })
}

// addLocalsAsCreated numbers the symbols of sections and the others that nvlink lists first, in its order.
func (w *output) addLocalsAsCreated() {
	t := w.symbols
	add := func(s *symbol) {
		if w.lacksRow(s) && !w.dialect.listsAsGlobal(s) && !s.IsDriverVariable() {
			t.add(s, w.rowOf(s))
		}
	}
	// A kernel's shared section comes with its code, unless the user's lists leave the kernel out.
	wanted := w.wantedKernels()
	startsShared := func(s *symbol) bool { return !w.cfg.namesUsed() || w.cfg.ForDebugger() || wanted.Matches(s.Name) }
	for own, home := range w.symbolsAsRead() {
		if home != nil && home.group == groupParameters {
			continue // see numberMercurySymbols
		}
		switch s := own.resolved(); own.round() {
		case functionRound:
			add(s)
			t.addSection(home)
			if home != nil && startsShared(s) {
				t.addSection(w.layout.shared.kernels[s.fn.node].section)
			}
		case variableRound:
			t.addSection(home)
			add(s)
		default:
			t.addSection(home)
		}
	}
}

// addRestAsCreated is addRest, in the order of the symbols' first mention.
func (w *output) addRestAsCreated() {
	t := w.symbols
	for binding := range bindings {
		t.table.Info = uint32(len(t.rows))
		for own := range w.symbolsAsRead() {
			if s := own.resolved(); own.round() == sectionRound {
				w.followSection(s)
			} else if w.lacksRow(s) && (binding == bindings-1 || w.dialect.compactsSymbols && w.binding(s) == binding) {
				t.add(s, w.rowOf(s))
			}
		}
	}
}

func (w *output) lacksRow(s *symbol) bool { return w.symbols.index[s.id] == 0 && w.keepsSymbol(s) }

// asListed returns a part of the call graph in nvlink's order: by function, and each one's latest row first.
func asListed[T any](rows []T, function func(T) digraph.Node) []T {
	rows = slices.Clone(rows)
	slices.Reverse(rows)
	slices.SortStableFunc(rows, func(a, b T) int { return cmp.Compare(function(a), function(b)) })
	return rows
}

// symbolsAsRead yields the inputs' own symbols in the order in which nvlink reads them, each with
// the output section, if any, that is named like its own. nvlink creates that when it first meets it.
// An input's empty debug sections have no symbols. They come last, with the null one.
func (w *output) symbolsAsRead() iter.Seq2[*symbol, *section] {
	byName := make(map[string]*section, len(w.layout.sections))
	for _, s := range w.layout.sections {
		byName[s.Name] = s
	}
	sectionOf := func(s *symbol) *section {
		if s.isDynamicShared() {
			return byName[moduleSharedName]
		}
		if !s.InSection() {
			return nil
		}
		out := w.layout.inputs[s.obj.firstSection+int(s.Section)].section
		if owner := s.obj.parts[s.Section].owner; out == nil && (owner == nil || w.live.has(owner.node)) {
			return byName[s.section().Name] // the chosen copy takes the place of the first
		}
		return out
	}
	return func(yield func(*symbol, *section) bool) {
		for _, o := range w.objects {
			for round := range roundCount {
				for i := 1; i < len(o.own); i++ {
					if s := &o.own[i]; s.round() == round && !yield(s, sectionOf(s)) {
						return
					}
				}
			}
			for i, part := range o.parts {
				if part.role == roleDebug && o.Sections[i].Size == 0 && !yield(&o.own[0], w.layout.inputs[o.firstSection+i].section) {
					return
				}
			}
		}
	}
}

// A round is one of nvlink's passes over an input's symbols.
type round uint8

const (
	functionRound round = iota
	variableRound
	sectionRound
	roundCount
)

func (s *symbol) round() round {
	switch s.Type() {
	case elf.STT_FUNC:
		return functionRound
	case elf.STT_SECTION:
		return sectionRound
	}
	return variableRound
}
