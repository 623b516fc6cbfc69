package cubin

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"math/bits"
	"unsafe"
)

// Limits far above what any GPU allows. They keep sums of sizes from overflowing.
const (
	MaxAlign = 1 << 20
	MaxSize  = 1 << 40
)

// Parse reads a cubin's section headers and symbols, and checks that they lie
// within it. The File refers to data, which must not change afterwards.
func Parse(data []byte) (*File, error) {
	header, err := ParseHeader(data)
	if err != nil {
		return nil, err
	}
	f := &File{Header: header, size: len(data)}
	if f.Sections, err = parseSections(data, f.TextBudget()); err != nil {
		return nil, err
	}
	for i := range f.Sections {
		if s := &f.Sections[i]; s.Type == TypeSymtab {
			if f.Symbols, err = f.SymbolTable(i); err != nil {
				return nil, err
			}
			f.strings = f.Sections[s.Link].Data
			return f, nil
		}
	}
	return nil, errors.New("cubin has no symbol table")
}

// sectionHeader is a view of one entry of the section header table.
type sectionHeader [sectionHeaderSize]byte

func (h *sectionHeader) name() uint32      { return le.Uint32(h[0:]) }
func (h *sectionHeader) kind() SectionType { return SectionType(le.Uint32(h[4:])) }
func (h *sectionHeader) flags() uint64     { return le.Uint64(h[8:]) }
func (h *sectionHeader) offset() uint64    { return le.Uint64(h[24:]) }
func (h *sectionHeader) size() uint64      { return le.Uint64(h[32:]) }
func (h *sectionHeader) link() uint32      { return le.Uint32(h[40:]) }
func (h *sectionHeader) info() uint32      { return le.Uint32(h[44:]) }
func (h *sectionHeader) align() uint64     { return le.Uint64(h[48:]) }
func (h *sectionHeader) entSize() uint64   { return le.Uint64(h[56:]) }

func parseSections(data []byte, budget TextBudget) ([]Section, error) {
	if size := le.Uint16(data[headerSectionSize:]); size != sectionHeaderSize {
		return nil, fmt.Errorf("cubin's section headers have %d bytes, not %d", size, sectionHeaderSize)
	}
	start := le.Uint64(data[headerSectionTable:])
	table, err := span(data, start, sectionHeaderSize)
	if err != nil {
		return nil, fmt.Errorf("cubin's section table %w", err)
	}
	header := func(i int) *sectionHeader { return (*sectionHeader)(table[i*sectionHeaderSize:]) }

	// Numbers too large for the ELF header are in the null section's header.
	count, namesIndex := uint64(le.Uint16(data[headerSectionCount:])), uint32(le.Uint16(data[headerNameSection:]))
	if count == 0 {
		count = min(header(0).size(), MaxSize)
	}
	if namesIndex == uint32(elf.SHN_XINDEX) {
		namesIndex = header(0).link()
	}
	if table, err = span(data, start, count*sectionHeaderSize); err != nil {
		return nil, fmt.Errorf("cubin's section table %w", err)
	}
	if uint64(namesIndex) >= count {
		return nil, fmt.Errorf("cubin's section names are in section %d, but there are %d sections", namesIndex, count)
	}
	names, err := span(data, header(int(namesIndex)).offset(), header(int(namesIndex)).size())
	if err != nil {
		return nil, fmt.Errorf("cubin's table of section names %w", err)
	}

	sections := make([]Section, count)
	for i := 1; i < len(sections); i++ {
		s := &sections[i]
		var ok bool
		if s.Name, ok = stringAt(names, header(i).name()); !ok {
			return nil, fmt.Errorf("section %d has a name outside the table of names", i)
		}
		if err := budget.Spend(s.Name); err != nil {
			return nil, err
		}
		if err := s.parse(header(i), data, len(sections)); err != nil {
			return nil, s.Errorf("%w", err)
		}
	}
	return sections, checkOverlap(sections, func(i int) uint64 { return header(i).offset() })
}

func (s *Section) parse(h *sectionHeader, data []byte, sections int) (err error) {
	s.Type, s.Flags, s.Size = h.kind(), elf.SectionFlag(h.flags()), h.size()
	s.Link, s.Info, s.Align, s.EntSize = h.link(), h.info(), uint32(h.align()), uint32(h.entSize())
	switch {
	case h.align() > MaxAlign:
		return fmt.Errorf("has the impossible alignment %d", h.align())
	case h.entSize() > MaxAlign:
		return fmt.Errorf("says that its rows have %d bytes", h.entSize())
	case int(s.Link) >= sections:
		return fmt.Errorf("is linked to section %d, but there are %d sections", s.Link, sections)
	case s.Flags&elf.SHF_INFO_LINK != 0 && int(s.Info) >= sections:
		return fmt.Errorf("belongs to section %d, but there are %d sections", s.Info, sections)
	case s.Size%s.Type.entrySize() != 0:
		return fmt.Errorf("has %d bytes, which is not a multiple of its rows' %d", s.Size, s.Type.entrySize())
	case s.Type.inFile():
		s.Data, err = span(data, h.offset(), s.Size)
	case s.Size > MaxSize:
		return fmt.Errorf("has the impossible size %d", s.Size)
	}
	return err
}

// ValidAlign reports whether align is zero or a power of two up to MaxAlign.
func ValidAlign(align uint64) bool {
	return align <= MaxAlign && bits.OnesCount64(align) <= 1
}

func (t SectionType) entrySize() uint64 {
	switch t {
	case TypeSymtab, TypeMercurySymtab:
		return SymbolSize
	case TypeRel, TypeRela, TypeMercuryRela:
		return uint64(t.RelocationSize())
	case TypeCallGraph, TypePrototype:
		return PairSize
	case TypeSymtabIndex:
		return WordSize
	}
	return 1
}

// SymbolTable reads the symbol table in a section. Parse has already read .symtab.
func (f *File) SymbolTable(section int) ([]Symbol, error) {
	table := &f.Sections[section]
	if table.Size == 0 {
		return nil, table.Errorf("is empty")
	}
	names := f.Sections[table.Link].Data
	symbols := make([]Symbol, table.Size/SymbolSize)
	budget := f.TextBudget()
	var extended []byte
	for i := 1; i < len(symbols); i++ {
		entry, s := table.Data[i*SymbolSize:][:SymbolSize], &symbols[i]
		var ok bool
		if s.Name, ok = stringAt(names, le.Uint32(entry)); !ok {
			return nil, fmt.Errorf("symbol %d has a name outside the string table", i)
		}
		if err := budget.Spend(s.Name); err != nil {
			return nil, err
		}
		s.Info, s.Other, s.Section = entry[4], entry[5], uint32(le.Uint16(entry[6:]))
		s.Value, s.Size = le.Uint64(entry[8:]), le.Uint64(entry[16:])
		switch elf.SectionIndex(s.Section) {
		case elf.SHN_ABS, elf.SHN_COMMON:
			s.Section |= reservedSections
			continue
		case elf.SHN_XINDEX:
			if extended == nil {
				extended = f.extendedIndexes(section)
			}
			if len(extended) < (i+1)*WordSize {
				return nil, fmt.Errorf("symbol %s lacks its extended section index", s.Name)
			}
			s.Section = le.Uint32(extended[i*WordSize:])
		}
		if int(s.Section) >= len(f.Sections) {
			return nil, fmt.Errorf("symbol %s is in section %d, but there are %d sections", s.Name, s.Section, len(f.Sections))
		}
	}
	return symbols, nil
}

func (f *File) extendedIndexes(symtab int) []byte {
	for i := range f.Sections {
		if s := &f.Sections[i]; s.Type == TypeSymtabIndex && int(s.Link) == symtab {
			return s.Data
		}
	}
	return nil
}

// String returns the string at an offset in the symbols' string table.
func (f *File) String(offset uint32) (string, bool) {
	return stringAt(f.strings, offset)
}

// span returns a part of data. Its error has no subject: the caller puts the name of the part
// before it.
func span(data []byte, offset, size uint64) ([]byte, error) {
	if total := uint64(len(data)); offset > total || size > total-offset {
		return nil, fmt.Errorf("(%d bytes at offset %d) runs past the end at %d: the cubin is truncated or damaged", size, offset, total)
	}
	return data[offset : offset+size : offset+size], nil
}

// stringAt views a NUL-terminated string without copying it.
func stringAt(table []byte, offset uint32) (string, bool) {
	if int(offset) >= len(table) {
		return "", false
	}
	length := bytes.IndexByte(table[offset:], 0)
	if length < 0 {
		return "", false
	}
	return unsafe.String(&table[offset], length), true
}
