package describe

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// outputSections lists the cubin's sections, each with the input sections and the items that lie in it.
func (d *describer) outputSections() (list []OutputSection) {
	pieces := map[*layout.Section][]Piece{}
	addItem := func(s *program.Symbol, at layout.Placement) {
		if item := d.items[s]; item != nil && at.Section != nil {
			pieces[at.Section] = append(pieces[at.Section], Piece{Offset: at.Offset, Size: s.Size, Input: s.Object.Name, Item: item})
		}
	}
	for _, o := range d.Program.Objects {
		for i := range o.Sections {
			in := &o.Sections[i]
			if isEmpty := in.Data != nil && len(in.Data) == 0; isEmpty || d.Layout.IsRepacked(o, uint32(i)) {
				continue
			}
			for _, at := range d.Layout.Places(o, uint32(i)) {
				pieces[at.Section] = append(pieces[at.Section], Piece{Offset: at.Offset, Size: in.Size, Input: o.Name, Section: in.Name})
			}
		}
		for i := range o.Own {
			if s := &o.Own[i]; !s.IsShared() {
				addItem(s, d.Layout.Place(s))
			}
		}
	}
	for _, k := range d.Layout.Shared.Kernels { // a shared variable is listed in each kernel that uses it
		for _, v := range k.Variables {
			addItem(v.Symbol, layout.Placement{Section: k.Section, Offset: v.Offset})
		}
	}
	for header, s := range d.Output.Sections() {
		slices.SortStableFunc(pieces[s], func(a, b Piece) int { return cmp.Compare(a.Offset, b.Offset) })
		list = append(list, OutputSection{header.Name, header.Size, header.Align, pieces[s]})
	}
	return list
}
