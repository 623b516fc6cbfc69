// Package elfwrite writes small relocatable objects for a 64-bit, little-endian host.
//
// The caller lists the sections and the symbols. Encode adds the tables of symbols, relocations and
// names, and does not copy the sections' contents.
package elfwrite

import (
	"cmp"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"slices"
)

const (
	headerSize        = 64
	sectionHeaderSize = 64
	relocationSize    = 24

	// fileAlignment is where each section starts in the file. Its alignment in memory is its own.
	fileAlignment = 8
)

// An Object is a relocatable object.
type Object struct {
	Machine  elf.Machine
	Sections []*Section
	Symbols  []Symbol
}

// A Section is a section that has contents.
type Section struct {
	Name        string
	Type        elf.SectionType // SHT_PROGBITS if it is zero
	Flags       elf.SectionFlag
	Alignment   int
	Data        []byte
	Relocations []Relocation
}

// A Symbol is a symbol with a name that no other symbol has.
type Symbol struct {
	Name         string
	Section      *Section // nil if it is undefined
	Offset, Size int
	Type         elf.SymType
	Bind         elf.SymBind
	Visibility   elf.SymVis
}

// A Relocation refers to a symbol by its name. A name that the object does not list becomes an
// undefined global symbol.
type Relocation struct {
	Offset int
	Type   uint32
	Symbol string
	Addend int
}

// Encode returns the file as pieces that follow each other. It fails if two symbols share a name.
func (o *Object) Encode() ([][]byte, error) {
	symbols, err := o.allSymbols()
	if err != nil {
		return nil, err
	}
	w := writer{pieces: make([][]byte, 1), size: headerSize, headers: make([]elf.Section64, 1), names: []byte{0}}
	for _, s := range o.Sections {
		w.add(s.Name, cmp.Or(s.Type, elf.SHT_PROGBITS), s.Data, elf.Section64{Flags: uint64(s.Flags), Addralign: uint64(s.Alignment)})
	}
	if len(symbols) > 0 {
		table := len(w.headers)
		o.writeSymbols(&w, symbols)
		o.writeRelocations(&w, symbols, table)
	}
	return w.finish(o.Machine), nil
}

// allSymbols returns the listed symbols and those that only relocations name. ELF wants the local ones first.
func (o *Object) allSymbols() ([]Symbol, error) {
	symbols := slices.Clone(o.Symbols)
	listed := map[string]bool{}
	for _, s := range symbols {
		if listed[s.Name] {
			return nil, fmt.Errorf("two symbols are named %s", s.Name)
		}
		listed[s.Name] = true
	}
	for _, s := range o.Sections {
		for _, r := range s.Relocations {
			if !listed[r.Symbol] {
				listed[r.Symbol], symbols = true, append(symbols, Symbol{Name: r.Symbol, Bind: elf.STB_GLOBAL})
			}
		}
	}
	slices.SortStableFunc(symbols, func(a, b Symbol) int { return cmp.Compare(a.Bind, b.Bind) })
	return symbols, nil
}

func (o *Object) writeSymbols(w *writer, symbols []Symbol) {
	entries, names, firstGlobal := make([]elf.Sym64, 1), []byte{0}, 1
	for _, s := range symbols {
		entries = append(entries, elf.Sym64{
			Name: uint32(len(names)), Info: elf.ST_INFO(s.Bind, s.Type), Other: uint8(s.Visibility),
			Shndx: uint16(slices.Index(o.Sections, s.Section) + 1), Value: uint64(s.Offset), Size: uint64(s.Size),
		})
		names = append(append(names, s.Name...), 0)
		if s.Bind == elf.STB_LOCAL {
			firstGlobal++
		}
	}
	nameTable := len(w.headers) + 1
	w.add(".symtab", elf.SHT_SYMTAB, encode(entries),
		elf.Section64{Link: uint32(nameTable), Info: uint32(firstGlobal), Entsize: elf.Sym64Size, Addralign: fileAlignment})
	w.add(".strtab", elf.SHT_STRTAB, names, elf.Section64{Addralign: 1})
}

func (o *Object) writeRelocations(w *writer, symbols []Symbol, symbolTable int) {
	indices := make(map[string]uint32, len(symbols))
	for i, s := range symbols {
		indices[s.Name] = uint32(i + 1)
	}
	for i, s := range o.Sections {
		var entries []elf.Rela64
		for _, r := range s.Relocations {
			entries = append(entries, elf.Rela64{Off: uint64(r.Offset), Info: elf.R_INFO(indices[r.Symbol], r.Type), Addend: int64(r.Addend)})
		}
		if len(entries) > 0 {
			w.add(".rela"+s.Name, elf.SHT_RELA, encode(entries), elf.Section64{
				Flags: uint64(elf.SHF_INFO_LINK), Link: uint32(symbolTable), Info: uint32(i + 1), Entsize: relocationSize, Addralign: fileAlignment,
			})
		}
	}
}

// A writer collects the file's pieces. The first is kept for the ELF header.
type writer struct {
	pieces  [][]byte
	size    int
	headers []elf.Section64
	names   []byte
}

// add appends a section. It fills in the name, the type, the offset and the size of its header.
func (w *writer) add(name string, kind elf.SectionType, data []byte, header elf.Section64) {
	header.Name, header.Type, header.Off, header.Size = uint32(len(w.names)), uint32(kind), uint64(w.size), uint64(len(data))
	padding := make([]byte, -len(data)&(fileAlignment-1))
	w.names = append(append(w.names, name...), 0)
	w.headers, w.pieces, w.size = append(w.headers, header), append(w.pieces, data, padding), w.size+len(data)+len(padding)
}

func (w *writer) finish(machine elf.Machine) [][]byte {
	const nameTable = ".shstrtab" // which holds its own name too
	w.add(nameTable, elf.SHT_STRTAB, slices.Concat(w.names, []byte(nameTable+"\x00")), elf.Section64{Addralign: 1})
	header := elf.Header64{
		Type: uint16(elf.ET_REL), Machine: uint16(machine), Version: uint32(elf.EV_CURRENT),
		Shoff: uint64(w.size), Ehsize: headerSize,
		Shentsize: sectionHeaderSize, Shnum: uint16(len(w.headers)), Shstrndx: uint16(len(w.headers) - 1),
	}
	copy(header.Ident[:], append([]byte(elf.ELFMAG), byte(elf.ELFCLASS64), byte(elf.ELFDATA2LSB), byte(elf.EV_CURRENT)))
	w.pieces[0] = encode(header)
	return append(w.pieces, encode(w.headers))
}

func encode(value any) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, value) // every type of debug/elf has a fixed size, so this cannot fail
	return data
}
