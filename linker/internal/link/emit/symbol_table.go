package emit

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// A symbolTable is the output's .symtab and .strtab.
type symbolTable struct {
	table, strings *section
	extended       *section        // .symtab_shndx, which only a cubin with very many sections has
	mercury        *mercurySymbols // nil before sm_100

	entries []outputSymbol
	index   []uint32 // by input symbol: the index of its entry, or zero

	extraStrings  []placedString    // the strings of .strtab that are not the names of entries
	stringOffsets map[string]uint32 // nil unless equal strings must share their bytes
}

// An outputSymbol is an entry of the table.
type outputSymbol struct {
	from        *program.Symbol // nil for a section symbol
	section     *section
	offset      uint64
	relocatable bool // it keeps NVIDIA's symbol type and its memory space, for a later link
	localized   bool
	nameOffset  uint32
}

type placedString struct {
	offset uint32
	text   string
}

func newSymbolTable() *symbolTable {
	t := &symbolTable{entries: make([]outputSymbol, 1)}
	t.strings = &section{Section: cubin.Section{Name: ".strtab", Type: cubin.TypeStrtab, Align: 1, Size: 1}}
	t.table = &section{Section: cubin.Section{Name: ".symtab", Type: cubin.TypeSymtab, Align: 8, EntSize: cubin.SymbolSize}, link: t.strings}
	return t
}

// add gives an input symbol the next entry.
func (t *symbolTable) add(entry outputSymbol) {
	t.index[entry.from.ID], t.entries = uint32(len(t.entries)), append(t.entries, entry)
}

// addSection gives a section its symbol, if it needs one and has none yet.
func (t *symbolTable) addSection(s *section) {
	if s != nil && !s.noSymbol && s.symbol == 0 {
		s.symbol = uint32(len(t.entries))
		t.entries = append(t.entries, outputSymbol{section: s})
	}
}

// reserveNames starts .strtab, with room for the symbols' names.
func (w *Output) reserveNames() {
	t := w.symbols
	switch {
	case w.followsNvlinkOrder && w.prog.Dialect.CompactsSymbols:
		t.stringOffsets = map[string]uint32{"": 0}
	case w.followsNvlinkOrder: // nvlink starts with every prototype that it has read, even those of dead functions
		t.stringOffsets = map[string]uint32{}
		for _, prototype := range w.calls.Prototypes {
			t.addString(string(prototype))
		}
	}
	for i := 1; i < len(t.entries); i++ {
		t.entries[i].nameOffset = t.reserveString(w.nameOf(&t.entries[i]))
	}
	if t.mercury != nil {
		w.reserveMercuryNames()
	}
}

func (w *Output) nameOf(entry *outputSymbol) string {
	switch {
	case entry.from != nil:
		return entry.from.Name
	case w.prog.Dialect.BankSymbolHasMercuryName:
		if twin := w.twinOf(entry.section); twin != nil && twin.Type == cubin.TypeMercuryLiterals {
			return twin.BareName()
		}
	}
	return entry.section.Name
}

// addString adds a string that is not a symbol's name, and returns its offset.
func (t *symbolTable) addString(text string) uint32 {
	offset := t.reserveString(text)
	t.extraStrings = append(t.extraStrings, placedString{offset, text})
	return offset
}

// reserveString makes room for a string, and returns its offset.
func (t *symbolTable) reserveString(text string) uint32 {
	if offset, ok := t.stringOffsets[text]; ok {
		return offset
	}
	offset := uint32(t.strings.Size)
	t.strings.Size += uint64(len(text)) + 1
	if t.stringOffsets != nil {
		t.stringOffsets[text] = offset
	}
	return offset
}

// sections returns the table's own sections, for an output that has this many other sections.
func (t *symbolTable) sections(others int) []*section {
	t.table.Size = uint64(len(t.entries)) * cubin.SymbolSize
	list := []*section{t.strings, t.table}
	if t.mercury != nil {
		others++
	}
	if cubin.NeedsExtendedIndexes(cubin.FirstSection + len(list) + others) {
		t.extended = &section{link: t.table, Section: cubin.Section{
			Name: ".symtab_shndx", Type: cubin.TypeSymtabIndex, Size: uint64(len(t.entries)) * cubin.WordSize, Align: cubin.WordSize, EntSize: cubin.WordSize,
		}}
		list = append(list, t.extended)
	}
	if t.mercury != nil {
		list = append(list, t.mercury.sections(t.extended)...)
	}
	return list
}

// writeSymbols fills the symbol table and its strings, once their sections have their places in the cubin.
func (w *Output) writeSymbols() {
	t := w.symbols
	for i := 1; i < len(t.entries); i++ {
		entry := &t.entries[i]
		encoded := entry.encode()
		copy(t.strings.Data[entry.nameOffset:], w.nameOf(entry))
		encoded.Put(t.table.Data, dataOf(t.extended), i, entry.nameOffset)
		if t.mercury != nil && i < t.mercury.count {
			w.writeMercurySymbol(entry, i)
		}
	}
	for _, s := range t.extraStrings {
		copy(t.strings.Data[s.offset:], s.text)
	}
}

// dataOf returns the contents of a section, or nil if there is no section.
func dataOf(s *section) []byte {
	if s == nil {
		return nil
	}
	return s.Data
}

func (e *outputSymbol) encode() cubin.Symbol {
	if e.from == nil {
		return cubin.Symbol{Info: elf.ST_INFO(elf.STB_LOCAL, elf.STT_SECTION), Section: e.section.index}
	}
	out := *e.from.Symbol
	if e.section != nil {
		out.Section, out.Value = e.section.index, e.offset
	}
	if e.relocatable {
		return out
	}
	if e.localized {
		out.Info = elf.ST_INFO(elf.STB_LOCAL, out.Type())
	}
	if e.from.IsDriverVariable() {
		out.Info = elf.ST_INFO(elf.STB_GLOBAL, out.Type())
		if e.from.Object.HasMercury() { // from sm_100 on, it keeps NVIDIA's type
			out.Info = elf.ST_INFO(elf.STB_GLOBAL, cubin.SymbolVariable)
			return out
		}
	}
	if out.Type() == cubin.SymbolVariable { // the driver expects the standard type
		out.Info, out.Other = elf.ST_INFO(out.Bind(), elf.STT_OBJECT), out.Other&^cubin.OtherSpace
	}
	return out
}
