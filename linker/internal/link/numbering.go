package link

import (
	"cmp"
	"debug/elf"
	"math"
	"slices"
)

// hasBareInfo reports whether some section lacks SHF_INFO_LINK, so that its Info is a bare number.
func (w *output) hasBareInfo() bool {
	return len(w.layout.handles.banks) > 0 || slices.ContainsFunc(w.objects, func(o *object) bool { return !dialectOf(o.origin.Toolkit).infoLink })
}

// sortAsCreated puts code and data in nvlink's order. That shows only in a bare Info.
//
// nvlink creates a section when it first meets a symbol in it. It reads an
// input's functions, then its variables, then the symbols of its sections.
func (w *output) sortAsCreated() {
	byName := make(map[string]*section, len(w.layout.sections))
	for _, s := range w.layout.sections {
		byName[s.Name] = s
	}
	created := make(map[*section]int, len(byName))
	for _, o := range w.objects {
		symbols := slices.Clone(o.own)
		slices.SortStableFunc(symbols, func(a, b symbol) int { return cmp.Compare(a.round(), b.round()) })
		for _, s := range symbols {
			if !s.InSection() {
				continue
			}
			out := w.layout.inputs[o.firstSection+int(s.Section)].section
			if owner := o.parts[s.Section].owner; out == nil && owner != nil && w.live.has(owner.node) {
				out = byName[s.section().Name] // the chosen copy takes the place of the first
			}
			if _, seen := created[out]; !seen {
				created[out] = len(created) - math.MaxInt32 // before those that the link makes up
			}
		}
	}
	slices.SortStableFunc(w.layout.sections, func(a, b *section) int { return cmp.Compare(created[a], created[b]) })
}

// round returns in which of its passes over an input's symbols nvlink reads this one.
func (s *symbol) round() int {
	switch s.Type() {
	case elf.STT_FUNC:
		return 0
	case elf.STT_SECTION:
		return 2
	}
	return 1
}
