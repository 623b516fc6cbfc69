package emit

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// mercurySymbols is the output's .nv.merc.symtab. It has the same symbols as .symtab, at the same
// indexes, but it lacks the section symbols of the kernels' parameter banks, and the texture helpers. So those come last in .symtab.
type mercurySymbols struct {
	table, extended *section
	count           int
	lacksHelpers    bool                // .symtab goes on with texture helpers
	nameOffsets     map[*section]uint32 // of the section symbols that have another name in this view
}

// numberMercurySymbols gives the Mercury table all the symbols so far, and then adds to .symtab those that Mercury lacks.
func (w *Output) numberMercurySymbols() {
	t := w.symbols
	m := &mercurySymbols{count: len(t.entries), nameOffsets: map[*section]uint32{}}
	m.table = &section{group: layout.GroupMercury, link: t.strings, Section: t.table.Section}
	m.table.Name, m.table.Type = cubin.MercuryPrefix+t.table.Name, cubin.TypeMercurySymtab
	m.table.Flags, m.table.Size = cubin.FlagMercury, uint64(m.count)*cubin.SymbolSize
	t.mercury = m

	for _, fn := range w.prog.Functions {
		if fn.IsTextureHelper() && w.live.Keeps(fn) {
			t.add(w.entryOf(fn.Symbol))
			m.lacksHelpers = true
		}
	}
	firstBank := len(t.entries)
	for _, o := range w.prog.Objects {
		for i := range o.Own {
			if s := &o.Own[i]; s.Role() == program.RoleParameters && s.IsSectionSymbol() {
				t.addSection(w.sectionOf(w.layout.Place(s).Section))
				w.mapSectionSymbol(s)
			}
		}
	}
	// Those symbols are local too, so sh_info must cover them. CUDA 12 does not count them.
	if len(t.entries) > firstBank && !w.prog.Dialect.EarlyNotes {
		t.table.Info = uint32(len(t.entries))
	}
}

// reserveMercuryNames adds to .strtab the names that only the Mercury table uses.
func (w *Output) reserveMercuryNames() {
	t := w.symbols
	for _, entry := range t.entries[1:t.mercury.count] {
		if entry.from != nil {
			continue
		}
		if twin := w.twinOf(entry.section); twin != nil && twin.BareName() != entry.section.Name {
			t.mercury.nameOffsets[entry.section] = t.addString(twin.BareName())
		}
	}
}

// sections returns the table, and its extended indexes if .symtab has those.
func (m *mercurySymbols) sections(extended *section) []*section {
	if extended == nil {
		return []*section{m.table}
	}
	m.extended = &section{group: layout.GroupMercury, link: m.table, Section: extended.Section}
	m.extended.Name, m.extended.Flags = cubin.MercuryPrefix+extended.Name, cubin.FlagMercury
	m.extended.Size = uint64(m.count) * cubin.WordSize
	return []*section{m.table, m.extended}
}

// writeMercurySymbol writes the Mercury form of an entry of .symtab.
func (w *Output) writeMercurySymbol(entry *outputSymbol, index int) {
	m, out, name := w.symbols.mercury, entry.encode(), entry.nameOffset
	if entry.section != nil {
		if twin := w.twinOf(entry.section); twin != nil {
			out.Section = twin.index
		}
	}
	if s := entry.from; s == nil {
		if other, ok := m.nameOffsets[entry.section]; ok {
			name = other
		}
	} else {
		in := s.MercuryEntry()
		out.Size, out.Other = in.Size, in.Other
		switch {
		case s.IsDriverVariable(), s.IsFunction(), entry.relocatable && (s.IsReserved() || s.IsShared()):
			out.Value = in.Value
		case s.IsReserved(): // Mercury counts from the first reserved variable
			out.Value -= layout.ReservedStart(s.Object)
		case s.IsShared(): // Mercury does not count what the system reserves
			out.Value = w.layout.Place(s).Offset
		}
		if !s.IsDriverVariable() {
			out.Info = elf.ST_INFO(out.Bind(), in.Type())
		}
	}
	out.Put(m.table.Data, dataOf(m.extended), index, name)
}

// tableOf returns the symbol table that a view's sections refer to.
func (t *symbolTable) tableOf(v program.View) *section {
	if v == program.MercuryView {
		return t.mercury.table
	}
	return t.table
}
