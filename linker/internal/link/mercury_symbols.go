package link

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// A mercurySymbols is the output's .nv.merc.symtab. It has the rows of .symtab
// but for the last ones, the symbols of the kernels' parameter banks.
type mercurySymbols struct {
	table, extended *section
	rows            int
	layout          *layout
	names           map[*section]uint32 // of the section symbols that this view names differently
}

// numberMercurySymbols starts the Mercury table with the symbols so far, and then adds those that it lacks.
func (w *output) numberMercurySymbols() {
	t := w.symbols
	m := &mercurySymbols{rows: len(t.rows), layout: w.layout, names: map[*section]uint32{}}
	m.table = &section{group: groupMercury, link: t.strings, Section: t.table.Section}
	m.table.Name, m.table.Type = cubin.MercuryPrefix+t.table.Name, cubin.TypeMercurySymtab
	m.table.Flags, m.table.Size = cubin.FlagMercury, uint64(m.rows)*cubin.SymbolSize
	t.mercury = m

	for _, o := range w.objects {
		for i := range o.own {
			if s := &o.own[i]; s.role() == roleParameters && s.Type() == elf.STT_SECTION {
				if bank := w.layout.place(s).section; bank != nil {
					t.addSection(bank)
					t.index[s.id] = bank.symbol
				}
			}
		}
	}
	if len(t.rows) > m.rows && !w.dialect.earlyNotes { // those are local too, though CUDA 12 does not count them
		t.table.Info = uint32(len(t.rows))
	}
}

// nameTwins adds the names that only the Mercury table has.
func (t *symbolTable) nameTwins() {
	for _, r := range t.rows[1:t.mercury.rows] {
		if r.from == nil && r.section.twin != nil && r.section.twin.BareName() != r.section.Name {
			t.mercury.names[r.section] = t.addText(r.section.twin.BareName())
		}
	}
}

// count returns how many sections the table adds to a cubin with no extended indexes.
func (m *mercurySymbols) count() int {
	if m == nil {
		return 0
	}
	return 1
}

// sections returns the table, and its extended indexes if .symtab has them.
func (m *mercurySymbols) sections(extended *section) []*section {
	if extended == nil {
		return []*section{m.table}
	}
	m.extended = &section{group: groupMercury, link: m.table, Section: extended.Section}
	m.extended.Name, m.extended.Flags = cubin.MercuryPrefix+extended.Name, cubin.FlagMercury
	m.extended.Size = uint64(m.rows) * cubin.WordSize
	return []*section{m.table, m.extended}
}

// put writes the Mercury form of a row of .symtab.
func (m *mercurySymbols) put(r *outputSymbol, index int, name uint32) {
	if index >= m.rows {
		return
	}
	row := r.encode()
	if r.section != nil && r.section.twin != nil {
		row.Section = r.section.twin.index
	}
	if s := r.from; s == nil {
		if other, ok := m.names[r.section]; ok {
			name = other
		}
	} else {
		in := s.mercuryRow()
		row.Size, row.Other = in.Size, in.Other
		switch {
		case s.IsDriverVariable(), s.isFunction(), r.relocatable && (s.isReserved() || s.isShared()):
			row.Value = in.Value
		case s.isReserved():
			row.Value -= s.obj.firstReservedOffset()
		case s.isShared():
			row.Value = m.layout.place(s).offset
		}
		if !s.IsDriverVariable() {
			row.Info = elf.ST_INFO(row.Bind(), in.Type())
		}
	}
	var extended []byte
	if m.extended != nil {
		extended = m.extended.Data
	}
	row.Put(m.table.Data, extended, index, name)
}

// tableOf returns the symbol table that a view's sections refer to.
func (t *symbolTable) tableOf(v view) *section {
	if v == mercuryView {
		return t.mercury.table
	}
	return t.table
}
