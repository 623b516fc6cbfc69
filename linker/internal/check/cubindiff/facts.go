package cubindiff

import (
	"debug/elf"
	"fmt"
)

// This file describes a section without any index or file offset, so that two cubins can be
// compared. The description has three parts: the section's header, its entries, whose order does
// not matter, and its bytes, whose order does. The header and the entries become lines of text,
// called facts, only after the exceptions have edited them.

// describe reads a cubin, and gives each section its entries and bytes.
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
		s.entries = append(asEntries(s.symbols), f.endOfLocals(s))
	case s.kind == elf.SHT_REL || s.kind == elf.SHT_RELA || s.kind == typeMercuryRelocations:
		s.entries = asEntries(f.relocations(s))
	case s.kind == typeAttributes || s.kind == typeMercuryAttributes:
		s.entries = asEntries(f.attributes(s))
	case s.kind == typeCallGraph, s.kind == typeMercuryCallGraph && options.MercuryByMeaning:
		s.entries = f.callGraph(s)
	case s.kind == typePrototypes, s.kind == typeMercuryPrototypes && options.MercuryByMeaning:
		s.entries = asEntries(f.prototypes(s))
	case s.name == toolNotes:
		s.entries = f.readTools(s)
	case s.kind == typeCapsule:
		f.readCapsule(s)
	case f.takesNoSpace(s):
		s.entries = []entry{extent(s.Size)}
	default:
		s.bytes = s.data
	}
}

// correctLocalsEnd stands for a symbol table's sh_info if that is correct. The number itself
// depends on the order of the symbols, so it is not compared.
const correctLocalsEnd = text("sh_info just after the last local symbol")

func (f *file) endOfLocals(table *section) text {
	end := len(table.symbols)
	if mercury := f.named(mercurySymbolTable); mercury != nil && f.isBeforeCuda13() {
		end = min(end, len(mercury.symbols)) // CUDA 12 does not count the last symbols, which the Mercury view lacks
	}
	for end > 0 && !table.symbols[end-1].isLocal() {
		end--
	}
	if uint64(table.Info) == uint64(end) {
		return correctLocalsEnd
	}
	return text(fmt.Sprintf("sh_info %d, though the local symbols end at %d", table.Info, end))
}

// isCompared reports whether the section is compared. String tables and extended section indexes
// are not, since their contents already show in the names and the symbols.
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

// facts returns a section's entries and its header, as text.
func (s *section) facts() []string {
	facts := append(texts(s.entries),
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
