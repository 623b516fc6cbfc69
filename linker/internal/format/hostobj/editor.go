package hostobj

import (
	"cmp"
	"debug/elf"
	"encoding/binary"
	"errors"
	"slices"
)

// More offsets in the ELF header and in a section header.
const (
	atSegmentCount = 56

	atSectionFlags = 8
	atSectionInfo  = 44
	atSectionAlign = 48
)

// maxFileAlignment is enough for any linker to read a section in place. A section's alignment in
// memory does not depend on where it lies in a relocatable object.
const maxFileAlignment = 16

// An editor holds an object as its sections' headers and bodies, so that a body can change its size.
// The headers are a copy. A body is a view of the original until it is replaced.
type editor struct {
	sectionTable
	bodies      [][]byte
	nameSection int
}

func newEditor(t sectionTable) (*editor, error) {
	if le.Uint16(t.data[atSegmentCount:]) != 0 {
		return nil, errors.New("cannot rewrite a relocatable object that has program headers")
	}
	e := &editor{sectionTable: t, bodies: make([][]byte, t.count()), nameSection: int(le.Uint16(t.data[atNameSection:]))}
	e.headers = slices.Clone(t.headers)
	if e.nameSection == int(elf.SHN_XINDEX) {
		e.nameSection = e.link(0)
	}
	for i := 1; i < e.count(); i++ {
		if e.hasBody(i) {
			var err error
			if e.bodies[i], err = e.contents(i); err != nil {
				return nil, err
			}
		}
	}
	return e, nil
}

func (e *editor) hasBody(i int) bool {
	return e.kind(i) != elf.SHT_NOBITS && e.kind(i) != elf.SHT_NULL
}

func (e *editor) link(i int) int {
	return int(le.Uint32(e.header(i)[atSectionLink:]))
}

func (e *editor) isCode(i int) bool {
	return i < e.count() && elf.SectionFlag(le.Uint64(e.header(i)[atSectionFlags:]))&elf.SHF_EXECINSTR != 0
}

// appendTo appends text to the named section. If there is no such section, it adds one that is not
// loaded into memory.
func (e *editor) appendTo(name, text string) {
	for i := 1; i < e.count(); i++ {
		if own, _ := e.name(i, len(name)+1); string(own) == name && e.hasBody(i) {
			e.bodies[i] = append(slices.Clip(e.bodies[i]), text...)
			return
		}
	}
	names := e.bodies[e.nameSection]
	header := elf.Section64{Name: uint32(len(names)), Type: uint32(elf.SHT_PROGBITS), Off: uint64(len(e.data)), Addralign: 1}
	e.bodies[e.nameSection] = append(slices.Clip(names), name+"\x00"...)
	e.headers, _ = binary.Append(e.headers, le, header) // the type has a fixed size, so this cannot fail
	e.bodies = append(e.bodies, []byte(text))
}

// defineMark adds a global symbol that has no address and that no shared library exports. The object must have a symbol table.
func (e *editor) defineMark(name string) {
	table := e.find(elf.SHT_SYMTAB)
	names := e.link(table)
	symbol := elf.Sym64{Name: uint32(len(e.bodies[names])), Info: elf.ST_INFO(elf.STB_GLOBAL, elf.STT_NOTYPE), Other: uint8(elf.STV_HIDDEN), Shndx: uint16(elf.SHN_ABS)}
	e.bodies[names] = append(slices.Clip(e.bodies[names]), name+"\x00"...)
	e.bodies[table], _ = binary.Append(slices.Clip(e.bodies[table]), le, symbol) // the type has a fixed size, so this cannot fail
	if extended := e.find(elf.SHT_SYMTAB_SHNDX); extended != 0 {
		e.bodies[extended] = le.AppendUint32(slices.Clip(e.bodies[extended]), 0)
	}
}

// bytes lays the sections out in their old order, followed by their headers.
func (e *editor) bytes() []byte {
	order := make([]int, 0, e.count())
	room := headerSize + len(e.headers) + maxFileAlignment
	for i := 1; i < e.count(); i++ {
		order, room = append(order, i), room+len(e.bodies[i])+maxFileAlignment
	}
	oldOffset := func(i int) uint64 { return le.Uint64(e.header(i)[atSectionOffset:]) }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(oldOffset(a), oldOffset(b)) })

	out := append(make([]byte, 0, room), e.data[:headerSize]...)
	for _, i := range order {
		header := e.header(i)
		if e.hasBody(i) {
			out = padTo(out, int(min(max(le.Uint64(header[atSectionAlign:]), 1), maxFileAlignment)))
			le.PutUint64(header[atSectionLength:], uint64(len(e.bodies[i])))
		}
		le.PutUint64(header[atSectionOffset:], uint64(len(out)))
		out = append(out, e.bodies[i]...)
	}

	out = padTo(out, sectionAlignment)
	le.PutUint64(out[atSectionTable:], uint64(len(out)))
	small, large := e.count(), 0
	if small >= int(elf.SHN_LORESERVE) { // a count too large for the ELF header goes in the null section's header
		small, large = 0, small
	}
	le.PutUint16(out[atSectionCount:], uint16(small))
	le.PutUint64(e.header(0)[atSectionLength:], uint64(large))
	return append(out, e.headers...)
}

func padTo(b []byte, alignment int) []byte {
	return append(b, make([]byte, (alignment-len(b)%alignment)%alignment)...)
}
