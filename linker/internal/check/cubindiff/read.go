package cubindiff

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/check/verify"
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
	typeMercuryLiterals    elf.SectionType = 0x70000084
	typeMercurySymbols     elf.SectionType = 0x70000085
	typeMercuryCallGraph   elf.SectionType = 0x7000008a
	typeMercuryPrototypes  elf.SectionType = 0x7000008b
	typeGlobal             elf.SectionType = 0x70000007
	typeLocal              elf.SectionType = 0x70000009
	typeShared             elf.SectionType = 0x7000000a
	typeReservedShared     elf.SectionType = 0x70000015
)

const (
	symbolTable        = ".symtab"
	codePrefix         = ".text."
	constantPrefix     = ".nv.constant"
	mercurySymbolTable = mercuryPrefix + symbolTable
	mercuryPrefix      = ".nv.merc"
	sharedPrefix       = ".nv.shared."
)

const (
	sectionHeaderSize = 64
	segmentHeaderSize = 56
	wordSize          = 4
)

// flagMercury marks the sections of the Mercury view, from sm_100 on.
const flagMercury elf.SectionFlag = 0x10000000

// A key identifies a section in both cubins. Several sections may have one name, as the code of two
// static functions may. Every linker keeps those in the order of their inputs, so they are told
// apart by that order.
type key struct {
	name    string
	earlier int // how many sections of that name come before it
}

func (k key) String() string { return k.numbered(strconv.Quote(k.name)) }

func (k key) numbered(name string) string {
	if k.earlier == 0 {
		return name
	}
	return fmt.Sprintf("%s #%d", name, k.earlier+1)
}

type section struct {
	elf.Section64
	key
	kind    elf.SectionType
	data    []byte    // as in the file
	symbols []*symbol // if it is a symbol table

	link     *section
	owner    *section   // the section that it belongs to, if its flags say that there is one
	parts    []*section // the sections that belong to it
	function *symbol    // of code or a capsule
	code     *section   // of a capsule

	// These are what is compared, besides the header. Exceptions edit them, but never the file's
	// own bytes.
	entries []entry
	bytes   []byte
	removed bool
	adopted bool // the other cubin has been given its layout
}

func (s *section) holdsSymbols() bool {
	return s.kind == elf.SHT_SYMTAB || s.kind == typeMercurySymbols
}

func (s *section) holdsCode() bool { return strings.HasPrefix(s.name, codePrefix) }

func (s *section) holdsLiterals() bool { return strings.HasPrefix(s.name, constantPrefix+"2.") }

func (s *section) holdsFunction() bool { return s.holdsCode() || s.kind == typeCapsule }

func (s *section) has(flag elf.SectionFlag) bool { return s.Flags&uint64(flag) != 0 }

// A file is a parsed cubin. If an index or an offset is out of range, its methods return a harmless
// value and keep the first such error in err, so their callers need not check each step.
type file struct {
	raw      []byte
	header   elf.Header64
	sections []section
	byKey    map[key]*section
	segments []segment
	tools    []tool       // the linker, and then the compiler of each input
	mended   []*Exception // the faults that the reader had to mend to read the cubin
	err      error

	// What the verifier says, if the link is known.
	faults    []verify.Fault
	isCorrect bool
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
	f.linkSections()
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
	// The null section's header holds the numbers that do not fit in the ELF header.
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
	for record := range slices.Chunk(f.bytesAt("the section table", f.header.Shoff, count*sectionHeaderSize), sectionHeaderSize) {
		var s section
		binary.Decode(record, le, &s.Section64) // cannot fail: the entry is whole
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

// linkSections gives each section its key, and resolves its sh_link and sh_info.
func (f *file) linkSections() {
	f.byKey = make(map[key]*section, len(f.sections))
	counts := make(map[string]int, len(f.sections))
	for i := 1; i < len(f.sections); i++ {
		s := &f.sections[i]
		s.earlier, s.link = counts[s.name], f.section(s.Link)
		counts[s.name]++
		f.byKey[s.key] = s
		if s.has(elf.SHF_INFO_LINK) && !s.holdsSymbols() && !s.holdsFunction() {
			s.owner = f.section(s.Info)
			s.owner.parts = append(s.owner.parts, s)
		}
	}
}

// named returns the first section of a name, or nil.
func (f *file) named(name string) *section { return f.byKey[key{name: name}] }

// all yields the sections, except the null section and those that an exception has removed.
func (f *file) all() iter.Seq[*section] {
	return func(yield func(*section) bool) {
		for i := 1; i < len(f.sections); i++ {
			if s := &f.sections[i]; !s.removed && !yield(s) {
				return
			}
		}
	}
}

// takesNoSpace reports whether a section is SHT_NOBITS, or has one of the types that become
// SHT_NOBITS in the final link.
func (f *file) takesNoSpace(s *section) bool {
	return s.kind == elf.SHT_NOBITS || elf.Type(f.header.Type) == elf.ET_REL &&
		(s.kind == typeGlobal || s.kind == typeLocal || s.kind == typeShared || s.kind == typeReservedShared)
}

func (f *file) readSymbols(index uint32) {
	table := f.section(index)
	var extendedIndexes []byte
	for i := range f.sections {
		if s := &f.sections[i]; s.kind == elf.SHT_SYMTAB_SHNDX && s.Link == index {
			extendedIndexes = s.data
		}
	}
	first := map[string]*symbol{}
	for record := range f.splitTable(table, elf.Sym64Size) {
		s := &symbol{
			name: f.text(f.section(table.Link), le.Uint32(record)), isNull: table.symbols == nil,
			info: record[4], other: record[5], value: le.Uint64(record[8:]), size: le.Uint64(record[16:]),
		}
		shndx, at := elf.SectionIndex(le.Uint16(record[6:])), wordSize*len(table.symbols)
		hasExtended := at+wordSize <= len(extendedIndexes)
		switch {
		case hasExtended && shndx == elf.SHN_XINDEX:
			s.section = f.section(le.Uint32(extendedIndexes[at:]))
		case shndx < elf.SHN_LORESERVE && int(shndx) < len(f.sections), hasExtended && f.mendsEscape(shndx, le.Uint32(extendedIndexes[at:])):
			s.section = &f.sections[shndx]
		default:
			s.reserved = shndx
		}
		if namesake := first[s.name]; namesake != nil {
			s.hasNamesake, namesake.hasNamesake = true, true
		} else if !s.isNull {
			first[s.name] = s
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
func (f *file) symbol(user *section, index uint32) *symbol {
	symbols := f.section(user.Link).symbols
	if uint64(index) >= uint64(len(symbols)) {
		f.fail("%s refers to symbol %d, which does not exist", user.name, index)
		return &symbol{}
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

// splitTable cuts a table into entries of one size.
func (f *file) splitTable(s *section, size int) iter.Seq[[]byte] {
	rest := len(s.data) % size
	if rest != 0 {
		f.fail("%s ends in the middle of a row", s.name)
	}
	return slices.Chunk(s.data[:len(s.data)-rest], size)
}

// part returns the first section that belongs to this one and passes a test, or nil.
func (s *section) part(test func(*section) bool) *section {
	if i := slices.IndexFunc(s.parts, test); i >= 0 {
		return s.parts[i]
	}
	return nil
}

func ofKind(kind elf.SectionType) func(*section) bool {
	return func(s *section) bool { return s.kind == kind }
}
