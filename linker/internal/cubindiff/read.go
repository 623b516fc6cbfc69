package cubindiff

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"
)

var le = binary.LittleEndian

// NVIDIA's section types.
const (
	typeAttributes         elf.SectionType = 0x70000000
	typeCallGraph          elf.SectionType = 0x70000001
	typePrototypes         elf.SectionType = 0x70000002
	typeCapsule            elf.SectionType = 0x70000016
	typeMercuryRelocations elf.SectionType = 0x70000082
	typeMercuryAttributes  elf.SectionType = 0x70000083
	typeMercurySymbols     elf.SectionType = 0x70000085
	typeMercuryCallGraph   elf.SectionType = 0x7000008a
	typeMercuryPrototypes  elf.SectionType = 0x7000008b
	typeGlobal             elf.SectionType = 0x70000007
	typeLocal              elf.SectionType = 0x70000009
	typeShared             elf.SectionType = 0x7000000a
	typeReservedShared     elf.SectionType = 0x70000015
)

const (
	sectionHeaderSize = 64
	segmentHeaderSize = 56
	wordSize          = 4
)

type section struct {
	elf.Section64
	name    string
	kind    elf.SectionType
	data    []byte
	symbols []symbol // if it is a symbol table
}

func (s *section) holdsSymbols() bool {
	return s.kind == elf.SHT_SYMTAB || s.kind == typeMercurySymbols
}

func (s *section) has(flag elf.SectionFlag) bool { return s.Flags&uint64(flag) != 0 }

type symbol struct {
	name        string
	info, other byte
	home        string // its section's name, quoted, or a reserved index
	value, size uint64
}

// A file is a cubin being read. Its methods return harmless values for what is out of range,
// and keep the first such fault in err.
type file struct {
	raw      []byte
	header   elf.Header64
	sections []section
	err      error
}

func read(raw []byte) (*file, error) {
	f := &file{raw: raw}
	if _, err := binary.Decode(raw, le, &f.header); err != nil || !bytes.HasPrefix(raw, []byte(elf.ELFMAG)) {
		return nil, errors.New("not an ELF file")
	}
	if elf.Machine(f.header.Machine) != elf.EM_CUDA || elf.Class(f.header.Ident[elf.EI_CLASS]) != elf.ELFCLASS64 {
		return nil, errors.New("an ELF file, but not a 64-bit cubin")
	}
	f.readSections()
	f.mendLinks()
	for i := range f.sections {
		if f.sections[i].holdsSymbols() && f.err == nil {
			f.readSymbols(uint32(i))
		}
	}
	return f, f.err
}

func (f *file) fail(format string, args ...any) {
	if f.err == nil {
		f.err = fmt.Errorf(format, args...)
	}
}

func (f *file) bytesAt(what string, offset, size uint64) []byte {
	switch {
	case size == 0:
		return nil
	case offset > uint64(len(f.raw)) || size > uint64(len(f.raw))-offset:
		f.fail("%s lies past the end of the file", what)
		return nil
	}
	return f.raw[offset : offset+size]
}

func (f *file) readSections() {
	// The first header holds the numbers that do not fit in the file's.
	var first elf.Section64
	if _, err := binary.Decode(f.bytesAt("the section table", f.header.Shoff, sectionHeaderSize), le, &first); err != nil {
		return
	}
	count, names := uint64(f.header.Shnum), uint32(f.header.Shstrndx)
	if count == 0 {
		count = min(first.Size, uint64(len(f.raw)))
	}
	if names == uint32(elf.SHN_XINDEX) {
		names = first.Link
	}
	for row := range slices.Chunk(f.bytesAt("the section table", f.header.Shoff, count*sectionHeaderSize), sectionHeaderSize) {
		var s section
		binary.Decode(row, le, &s.Section64) // cannot fail: the row is whole
		s.kind = elf.SectionType(s.Type)
		if len(f.sections) > 0 && !f.takesNoSpace(&s) {
			s.data = f.bytesAt("a section", s.Off, s.Size)
		}
		f.sections = append(f.sections, s)
	}
	table := f.section(names)
	for i := range f.sections {
		f.sections[i].name = f.text(table, f.sections[i].Name)
	}
}

// mendLinks reads past a fault of the nvlinks of CUDA 12.0 to 12.2, whose sections all call
// their symbol table section 5, although it is section 3.
func (f *file) mendLinks() {
	const firstVersion, lastVersion, written, meant = 120, 122, 5, 3
	if f.header.Version < firstVersion || f.header.Version > lastVersion {
		return
	}
	for i := range f.sections {
		if s := &f.sections[i]; s.Link == written {
			s.Link = meant
		}
	}
}

// takesNoSpace tells SHT_NOBITS, and the types that stand for it until the final link.
func (f *file) takesNoSpace(s *section) bool {
	return s.kind == elf.SHT_NOBITS || elf.Type(f.header.Type) == elf.ET_REL &&
		(s.kind == typeGlobal || s.kind == typeLocal || s.kind == typeShared || s.kind == typeReservedShared)
}

func (f *file) readSymbols(index uint32) {
	table := f.section(index)
	var wideHomes []byte
	for i := range f.sections {
		if s := &f.sections[i]; s.kind == elf.SHT_SYMTAB_SHNDX && s.Link == index {
			wideHomes = s.data
		}
	}
	for row := range f.rows(table, elf.Sym64Size) {
		s := symbol{
			name: f.text(f.section(table.Link), le.Uint32(row)),
			info: row[4], other: row[5], value: le.Uint64(row[8:]), size: le.Uint64(row[16:]),
		}
		switch home, at := elf.SectionIndex(le.Uint16(row[6:])), wordSize*len(table.symbols); {
		case home == elf.SHN_XINDEX && at+wordSize <= len(wideHomes):
			s.home = quote(f.section(le.Uint32(wideHomes[at:])).name)
		case home < elf.SHN_LORESERVE && int(home) < len(f.sections):
			s.home = quote(f.sections[home].name)
		default:
			s.home = fmt.Sprintf("section %#x", uint16(home))
		}
		table.symbols = append(table.symbols, s)
	}
}

func (f *file) section(index uint32) *section {
	if uint64(index) >= uint64(len(f.sections)) {
		f.fail("section %d is referred to, but does not exist", index)
		return &section{}
	}
	return &f.sections[index]
}

// symbol looks an index up in the symbol table that a section is linked to.
func (f *file) symbol(user *section, index uint32) symbol {
	symbols := f.section(user.Link).symbols
	if uint64(index) >= uint64(len(symbols)) {
		f.fail("%s refers to symbol %d, which does not exist", user.name, index)
		return symbol{}
	}
	return symbols[index]
}

func (f *file) text(table *section, offset uint32) string {
	text, _, ended := bytes.Cut(table.data[min(uint64(offset), uint64(len(table.data))):], []byte{0})
	if !ended {
		f.fail("a name lies outside its string table")
	}
	return string(text)
}

// rows cuts a table into rows of one size.
func (f *file) rows(s *section, size int) iter.Seq[[]byte] {
	rest := len(s.data) % size
	if rest != 0 {
		f.fail("%s ends in the middle of a row", s.name)
	}
	return slices.Chunk(s.data[:len(s.data)-rest], size)
}

// An attribute is one record of a .nv.info section.
type attribute struct {
	form, kind byte
	value      uint16 // in the sized form, the length of the body
	body       []byte
}

const sizedForm = 4

func (f *file) attributes(s *section) []attribute {
	var all []attribute
	for data := s.data; len(data) > 0; {
		if len(data) < wordSize || data[0] == sizedForm && len(data) < wordSize+int(le.Uint16(data[2:])) {
			f.fail("%s ends in the middle of an attribute", s.name)
			break
		}
		a := attribute{form: data[0], kind: data[1], value: le.Uint16(data[2:])}
		if data = data[wordSize:]; a.form == sizedForm {
			a.body, data = data[:a.value], data[a.value:]
		}
		all = append(all, a)
	}
	return all
}
