package cubindiff

import (
	"debug/elf"
	"fmt"
)

// A section's facts are free of indices and file offsets. They are its header, rows whose order
// does not matter, and bytes whose order does. They become text only once the exceptions have run.

// describe reads a cubin, and gives each section its rows and bytes.
func describe(cubin []byte, options Options) (*file, error) {
	f, err := read(cubin)
	if err != nil {
		return nil, err
	}
	f.readSegments()
	for s := range f.all() {
		if s.holdsFunction() {
			s.function = f.symbol(s, s.Info&(1<<functionBits-1))
		}
		f.readContents(s, options)
	}
	return f, f.err
}

// The sh_info of a function's section holds its symbol in the low bits, and its register count above.
const functionBits = 24

func (f *file) readContents(s *section, options Options) {
	switch {
	case s.holdsSymbols():
		s.rows = append(asRows(s.symbols), f.endOfLocals(s))
	case s.kind == elf.SHT_REL || s.kind == elf.SHT_RELA || s.kind == typeMercuryRelocations:
		s.rows = asRows(f.relocations(s))
	case s.kind == typeAttributes || s.kind == typeMercuryAttributes:
		s.rows = asRows(f.attributes(s))
	case s.kind == typeCallGraph, s.kind == typeMercuryCallGraph && options.MercuryByMeaning:
		s.rows = f.callGraph(s)
	case s.kind == typePrototypes, s.kind == typeMercuryPrototypes && options.MercuryByMeaning:
		s.rows = asRows(f.prototypes(s))
	case s.name == toolNotes:
		s.rows = f.readTools(s)
	case s.kind == typeCapsule:
		f.readCapsule(s)
	case f.takesNoSpace(s), s.kind == typeReservedShared && options.MercuryByMeaning:
		s.rows = []row{extent(s.Size)}
	default:
		s.bytes = s.data
	}
}

// readCapsule makes a capsule belong to the code whose index its first word holds.
func (f *file) readCapsule(s *section) {
	if len(s.data) < wordSize {
		f.fail("%s is too short for a capsule", s.name)
		return
	}
	s.code = f.section(le.Uint32(s.data))
	s.code.parts = append(s.code.parts, s)
	s.rows, s.bytes = []row{text("capsule of " + s.code.key.String())}, append(make([]byte, wordSize), s.data[wordSize:]...)
}

// soundEnd stands for the right sh_info of a symbol table, whose number is a matter of order.
const soundEnd = text("sh_info just after the last local symbol")

func (f *file) endOfLocals(table *section) text {
	end := len(table.symbols)
	if second := f.named(mercurySymbolTable); second != nil && f.isBeforeCuda13() {
		end = min(end, len(second.symbols)) // CUDA 12 does not count the last ones, which Mercury lacks
	}
	for end > 0 && !table.symbols[end-1].isLocal() {
		end--
	}
	if uint64(table.Info) == uint64(end) {
		return soundEnd
	}
	return text(fmt.Sprintf("sh_info %d, though the local symbols end at %d", table.Info, end))
}

// isCompared is false of the tables whose contents show in the symbols and the names.
func (s *section) isCompared() bool {
	return s.kind != elf.SHT_STRTAB && s.kind != elf.SHT_SYMTAB_SHNDX
}

func (f *file) headerFacts() []string {
	h := f.header
	return []string{
		fmt.Sprintf("identification %x", h.Ident), fmt.Sprintf("type %v", elf.Type(h.Type)),
		fmt.Sprintf("version %#x", h.Version), fmt.Sprintf("entry %#x", h.Entry), fmt.Sprintf("flags %#x", h.Flags),
	}
}

// facts returns a section's rows and its header, as text.
func (s *section) facts() []string {
	facts := append(texts(s.rows),
		fmt.Sprintf("sh_type %#x", s.Type), fmt.Sprintf("sh_flags %#x", s.Flags), fmt.Sprintf("sh_addr %#x", s.Addr),
		fmt.Sprint("sh_addralign ", s.Addralign), fmt.Sprint("sh_entsize ", s.Entsize), "sh_link "+s.link.key.String())
	switch {
	case s.holdsSymbols(): // see endOfLocals
		return facts
	case s.function != nil:
		return append(facts, fmt.Sprintf("sh_info %s with %d registers", s.function.label(), s.Info>>functionBits))
	case s.owner != nil:
		return append(facts, "sh_info "+s.owner.key.String())
	}
	return append(facts, fmt.Sprint("sh_info ", s.Info))
}
