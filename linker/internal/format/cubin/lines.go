package cubin

import (
	"cmp"
	"debug/dwarf"
	"slices"
	"sort"
	"strconv"
)

// Lines are the source lines of a relocatable cubin's code, in the order of their addresses.
type Lines []line

type line struct {
	address uint64 // a section index in the high 32 bits, and an offset in that section in the low 32
	file    *dwarf.LineFile
	number  int
}

const lineOffsetBits = 32

// Lines reads .debug_line. The lines serve only to add source locations to messages, so a missing
// or damaged table gives no lines and no error.
func (f *File) Lines() Lines {
	index := slices.IndexFunc(f.Sections, func(s Section) bool { return s.Name == ".debug_line" })
	if index < 0 {
		return nil
	}
	lines := decodeLines(f.relocatedLineTable(uint32(index)))
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Compare(a.address, b.address) })
	return lines
}

// At returns "file:line" for an offset in a section of code, or "".
func (l Lines) At(section uint32, offset uint64) string {
	address := uint64(section)<<lineOffsetBits + offset
	i := sort.Search(len(l), func(i int) bool { return l[i].address > address }) - 1
	if i < 0 || l[i].address>>lineOffsetBits != uint64(section) {
		return ""
	}
	return l[i].file.Name + ":" + strconv.Itoa(l[i].number)
}

// relocatedLineTable returns a copy of the line table with its relocations applied. Every function
// of a relocatable cubin starts at zero, so each address gets its section's index in its high bits.
func (f *File) relocatedLineTable(index uint32) []byte {
	const addressSize = 8
	table := slices.Clone(f.Sections[index].Data)
	for i := range f.Sections {
		s := &f.Sections[i]
		if s.Type != TypeRel && s.Type != TypeRela || s.Info != index {
			continue
		}
		for r := range s.Relocations() {
			if field, err := span(table, r.Offset, addressSize); err == nil && r.Type.Field().Size() == addressSize && int(r.Symbol) < len(f.Symbols) {
				if s.Type == TypeRel {
					r.Addend = int64(le.Uint64(field))
				}
				code := &f.Symbols[r.Symbol]
				le.PutUint64(field, uint64(code.Section)<<lineOffsetBits+code.Value+uint64(r.Addend))
			}
		}
	}
	return table
}

func decodeLines(table []byte) (lines Lines) {
	// debug/dwarf may panic on damaged input. It reads only our copy of the table, so this recover
	// cannot hide the memory fault of a mapped input that has shrunk.
	defer func() { _ = recover() }()
	const lastVersion = 4 // NVIDIA writes 2 and 3; in version 5, a damaged count could cause a huge allocation
	for len(table) > WordSize+2 && le.Uint16(table[WordSize:]) <= lastVersion {
		unit, err := span(table, 0, WordSize+uint64(le.Uint32(table)))
		if err != nil {
			break
		}
		lines, table = appendUnit(lines, unit), table[len(unit):]
	}
	return lines
}

// debug/dwarf finds a line table through .debug_info, which -lineinfo does not write. These are the
// smallest .debug_abbrev and .debug_info that lead it to a line table at offset zero.
const (
	leastAbbrev = "\x01\x11\x00\x10\x06\x00\x00\x00"
	leastInfo   = "\x0c\x00\x00\x00\x02\x00\x00\x00\x00\x00\x08\x01\x00\x00\x00\x00"
)

func appendUnit(lines Lines, unit []byte) Lines {
	data, err := dwarf.New([]byte(leastAbbrev), nil, nil, []byte(leastInfo), unit, nil, nil, nil)
	if err != nil {
		return lines
	}
	entry, err := data.Reader().Next()
	if err != nil {
		return lines
	}
	reader, err := data.LineReader(entry)
	if err != nil {
		return lines
	}
	for next := new(dwarf.LineEntry); reader.Next(next) == nil; {
		// If an address has several lines, the first is the outermost call, and the others were
		// inlined there.
		repeats := len(lines) > 0 && lines[len(lines)-1].address == next.Address
		if !next.EndSequence && next.File != nil && next.Line > 0 && !repeats {
			lines = append(lines, line{next.Address, next.File, next.Line})
		}
	}
	return lines
}
