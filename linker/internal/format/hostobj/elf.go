package hostobj

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
)

var le = binary.LittleEndian

// Offsets in the 64-bit ELF header.
const (
	atType         = 16
	atMachine      = 18
	atSectionTable = 40
	atSectionSize  = 58
	atSectionCount = 60
	atNameSection  = 62
	headerSize     = 64
)

// Offsets in a section header.
const (
	atSectionType     = 4
	atSectionOffset   = 24
	atSectionLength   = 32
	atSectionLink     = 40
	sectionHeaderSize = 64
)

// Offsets in a symbol.
const (
	atSymbolInfo    = 4
	atSymbolOther   = 5
	atSymbolSection = 6
	symbolSize      = 24
)

// A sectionTable views an object's section headers in place. debug/elf would
// copy every name, and a C++ object has thousands.
type sectionTable struct {
	data    []byte
	headers []byte
	names   []byte
}

func readSectionTable(data []byte) (sectionTable, error) {
	t := sectionTable{data: data}
	start := le.Uint64(data[atSectionTable:])
	if size := le.Uint16(data[atSectionSize:]); size != sectionHeaderSize {
		return t, fmt.Errorf("object is damaged: its section headers have %d bytes, not %d", size, sectionHeaderSize)
	}
	if start < headerSize {
		return t, fmt.Errorf("object is damaged: its section headers start at offset %d", start)
	}
	room := uint64(len(data)) - min(start, uint64(len(data)))
	count, names := uint64(le.Uint16(data[atSectionCount:])), uint32(le.Uint16(data[atNameSection:]))
	if room >= sectionHeaderSize { // numbers too large for the ELF header are in the null section's header
		if count == 0 {
			count = le.Uint64(data[start+atSectionLength:])
		}
		if names == uint32(elf.SHN_XINDEX) {
			names = le.Uint32(data[start+atSectionLink:])
		}
	}
	if max(count, 1) > room/sectionHeaderSize {
		return t, fmt.Errorf("object is truncated: it ends at offset %d, but has %d section headers at offset %d", len(data), count, start)
	}
	t.headers = data[start : start+count*sectionHeaderSize]
	var err error
	if t.names, err = t.strings(names); err != nil {
		return t, err
	}
	// If the header points to the wrong string table, every section's name is nonsense, and the
	// link would silently skip the object's device code.
	own, err := t.name(int(names), nameLimit)
	if err == nil && string(own) != ".shstrtab" && string(own) != ".strtab" && bytes.Contains(data, []byte(RelocatableSection)) {
		err = fmt.Errorf("object is damaged: section %d does not hold the sections' names", names)
	}
	return t, err
}

func (t *sectionTable) count() int {
	return len(t.headers) / sectionHeaderSize
}

func (t *sectionTable) header(i int) []byte {
	return t.headers[i*sectionHeaderSize:][:sectionHeaderSize]
}

func (t *sectionTable) kind(i int) elf.SectionType {
	return elf.SectionType(le.Uint32(t.header(i)[atSectionType:]))
}

// name returns a section's name, cut off after limit bytes.
func (t *sectionTable) name(i, limit int) ([]byte, error) {
	start := uint64(le.Uint32(t.header(i)))
	if start >= uint64(len(t.names)) {
		return nil, fmt.Errorf("object is damaged: the name of section %d is outside the name table", i)
	}
	name := t.names[start:]
	name, _, _ = bytes.Cut(name[:min(len(name), limit)], []byte{0})
	return name, nil
}

func (t *sectionTable) contents(i int) ([]byte, error) {
	start, size := le.Uint64(t.header(i)[atSectionOffset:]), le.Uint64(t.header(i)[atSectionLength:])
	if end := uint64(len(t.data)); start > end || size > end-start {
		return nil, fmt.Errorf("object is truncated: it ends at offset %d, but section %d has %d bytes at offset %d", end, i, size, start)
	}
	return t.data[start : start+size], nil
}

// strings returns the contents of a string table.
func (t *sectionTable) strings(i uint32) ([]byte, error) {
	if uint64(i) >= uint64(t.count()) || t.kind(int(i)) != elf.SHT_STRTAB {
		return nil, fmt.Errorf("object is damaged: section %d is not a string table", i)
	}
	return t.contents(int(i))
}

// maxNameSharing bounds the total length of the symbols' names, as a multiple of the object's size.
const maxNameSharing = 16

// symbolNames is a string table, with what is left of that bound.
type symbolNames struct {
	table  string
	budget int
}

func newSymbolNames(table []byte, objectSize int) *symbolNames {
	return &symbolNames{string(table), maxNameSharing * objectSize}
}

func (n *symbolNames) at(offset uint32) (string, error) {
	name, _, ended := strings.Cut(n.table[min(uint64(offset), uint64(len(n.table))):], "\x00")
	if !ended {
		return "", errors.New("object is damaged: a symbol's name is outside the string table")
	}
	if n.budget -= len(name); n.budget < 0 {
		return "", errors.New("object is damaged: its symbols' names overlap beyond reason")
	}
	return name, nil
}

// A Symbol is a symbol of a host object that is not local.
type Symbol struct {
	Name    string
	Defined bool
	Weak    bool
	Data    bool // it is a variable
	Hidden  bool // no shared library exports it
}

// Symbols returns the object's symbols, but for the local ones. Of a shared library it returns the dynamic symbols.
func (f *File) Symbols() ([]Symbol, error) {
	if f.coff != nil {
		return f.coff.externalSymbols()
	}
	kind := elf.SHT_SYMTAB
	if f.Type == elf.ET_DYN {
		kind = elf.SHT_DYNSYM
	}
	if table := f.sections.find(kind); table != 0 {
		return f.sections.symbols(table)
	}
	return nil, nil
}

// find returns the index of the first section of a kind, or zero if there is none.
func (t *sectionTable) find(kind elf.SectionType) int {
	for i := range t.count() {
		if t.kind(i) == kind {
			return i
		}
	}
	return 0
}

func (t *sectionTable) symbols(section int) ([]Symbol, error) {
	entries, err := t.contents(section)
	if err != nil {
		return nil, err
	}
	table, err := t.strings(le.Uint32(t.header(section)[atSectionLink:]))
	if err != nil {
		return nil, err
	}
	names := newSymbolNames(table, len(t.data))
	var symbols []Symbol
	for ; len(entries) >= symbolSize; entries = entries[symbolSize:] {
		bind := elf.ST_BIND(entries[atSymbolInfo])
		if bind == elf.STB_LOCAL {
			continue
		}
		name, err := names.at(le.Uint32(entries))
		if err != nil {
			return nil, err
		}
		visibility := elf.ST_VISIBILITY(entries[atSymbolOther])
		symbols = append(symbols, Symbol{
			Name:    name,
			Defined: le.Uint16(entries[atSymbolSection:]) != uint16(elf.SHN_UNDEF),
			Weak:    bind == elf.STB_WEAK,
			Data:    elf.ST_TYPE(entries[atSymbolInfo]) == elf.STT_OBJECT,
			Hidden:  visibility == elf.STV_HIDDEN || visibility == elf.STV_INTERNAL,
		})
	}
	return symbols, nil
}
