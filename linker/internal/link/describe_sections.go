package link

import (
	"cmp"
	"slices"
)

// An OutputSection is a section of the cubin, with the pieces of the inputs that lie in it.
type OutputSection struct {
	Name   string
	Size   uint64
	Align  uint32
	Pieces []Piece // in order; a section of an input comes before the items in it
}

// A Piece is a section of an input, or one item.
type Piece struct {
	Offset, Size   uint64
	Input, Section string
	Item           *Item // nil for a section
}

func (d *describer) outputSections(sections []*section) []OutputSection {
	pieces := map[*section][]Piece{}
	addItem := func(s *symbol, at placement) {
		if item := d.items[s]; item != nil {
			pieces[at.section] = append(pieces[at.section], Piece{Offset: at.offset, Size: s.Size, Input: s.obj.name, Item: item})
		}
	}
	for _, o := range d.objects {
		for i := range o.Sections {
			for _, at := range d.layout.copies(o, uint32(i)) {
				if in := &o.Sections[i]; in.Data == nil || len(in.Data) > 0 { // a repacked bank has only its variables
					pieces[at.section] = append(pieces[at.section], Piece{Offset: at.offset, Size: in.Size, Input: o.name, Section: in.Name})
				}
			}
		}
		for i := range o.own {
			if s := &o.own[i]; !s.isShared() {
				addItem(s, d.layout.place(s))
			}
		}
	}
	for _, k := range d.layout.shared.kernels {
		for _, v := range k.variables {
			addItem(v.symbol, placement{k.section, v.offset})
		}
	}

	list := make([]OutputSection, len(sections))
	for i, s := range sections {
		slices.SortStableFunc(pieces[s], func(a, b Piece) int { return cmp.Compare(a.Offset, b.Offset) })
		list[i] = OutputSection{s.Name, s.Size, s.Align, pieces[s]}
	}
	return list
}
