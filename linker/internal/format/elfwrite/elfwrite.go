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
	// IsLabel keeps a local symbol out of the file, as an assembler does with its labels. Relocations name its section instead.
	IsLabel bool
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
		o.writeRelocations(&w, o.writeSymbols(&w, symbols), table)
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

// A reference is how a relocation names a symbol.
type reference struct {
	index  uint32
	addend int
}

// writeSymbols returns the reference to each symbol, by name.
func (o *Object) writeSymbols(w *writer, symbols []Symbol) map[string]reference {
	entries, firstGlobal := make([]elf.Sym64, 1), 1
	references, ofSections := make(map[string]reference, len(symbols)), map[*Section]uint32{}
	for _, s := range symbols {
		entry := elf.Sym64{Info: elf.ST_INFO(elf.STB_LOCAL, elf.STT_SECTION), Shndx: uint16(slices.Index(o.Sections, s.Section) + 1)}
		switch index := uint32(len(entries)); {
		case !s.IsLabel:
			entry.Name, entry.Info, entry.Other = w.addName(s.Name), elf.ST_INFO(s.Bind, s.Type), uint8(s.Visibility)
			entry.Value, entry.Size = uint64(s.Offset), uint64(s.Size)
			references[s.Name] = reference{index: index}
		case ofSections[s.Section] == 0:
			references[s.Name], ofSections[s.Section] = reference{index, s.Offset}, index
		default:
			references[s.Name] = reference{ofSections[s.Section], s.Offset}
			continue
		}
		if entries = append(entries, entry); s.Bind == elf.STB_LOCAL {
			firstGlobal++
		}
	}
	w.add(".symtab", elf.SHT_SYMTAB, encode(entries), elf.Section64{Info: uint32(firstGlobal), Entsize: elf.Sym64Size, Addralign: fileAlignment})
	return references
}

func (o *Object) writeRelocations(w *writer, references map[string]reference, symbolTable int) {
	for i, s := range o.Sections {
		var entries []elf.Rela64
		for _, r := range s.Relocations {
			to := references[r.Symbol]
			entries = append(entries, elf.Rela64{Off: uint64(r.Offset), Info: elf.R_INFO(to.index, r.Type), Addend: int64(to.addend + r.Addend)})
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
	names   []byte // of both sections and symbols
}

func (w *writer) addName(name string) (offset uint32) {
	offset, w.names = uint32(len(w.names)), append(append(w.names, name...), 0)
	return offset
}

// add appends a section. It fills in the name, the type, the offset and the size of its header.
func (w *writer) add(name string, kind elf.SectionType, data []byte, header elf.Section64) {
	header.Name, header.Type, header.Off, header.Size = w.addName(name), uint32(kind), uint64(w.size), uint64(len(data))
	padding := make([]byte, -len(data)&(fileAlignment-1))
	w.headers, w.pieces, w.size = append(w.headers, header), append(w.pieces, data, padding), w.size+len(data)+len(padding)
}

func (w *writer) finish(machine elf.Machine) [][]byte {
	const nameTable = ".strtab" // which holds its own name too
	for i := range w.headers {
		if w.headers[i].Type == uint32(elf.SHT_SYMTAB) {
			w.headers[i].Link = uint32(len(w.headers))
		}
	}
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
