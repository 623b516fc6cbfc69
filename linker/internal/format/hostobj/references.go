package hostobj

import (
	"debug/elf"
	"errors"
	"fmt"
	"slices"
)

// More offsets in a symbol and in a relocation.
const (
	atSymbolValue  = 8
	atSymbolLength = 16

	atRelocationType   = 8
	atRelocationAddend = 16
)

// extendedIndexSize is the size of an entry in a section of the type SHT_SYMTAB_SHNDX.
const extendedIndexSize = 4

// typeCompactRelocations is SHT_CREL, which LLVM writes only on request.
const typeCompactRelocations elf.SectionType = 0x40000014

// A place is where a symbol was, in a section whose fatbins have moved.
type place struct {
	section  *FatbinSection
	old, new int64
}

// follow mends the symbols and the relocations that point into the sections in moves, which is
// indexed like the section table.
func (e *editor) follow(moves map[int]*FatbinSection, machine elf.Machine) error {
	table := e.find(elf.SHT_SYMTAB)
	if table == 0 {
		return errors.New("object has fatbins but no symbol table")
	}
	if _, err := e.strings(uint32(e.link(table))); err != nil {
		return err
	}
	places, err := e.moveSymbols(table, moves)
	if err != nil {
		return err
	}
	for i := range e.count() {
		switch kind := e.kind(i); {
		case kind == typeCompactRelocations:
			return fmt.Errorf("section %d has relocations in the compact CREL form, which cudalink cannot rewrite", i)
		case kind != elf.SHT_RELA && kind != elf.SHT_REL:
		case moves[int(le.Uint32(e.header(i)[atSectionInfo:]))] != nil:
			return fmt.Errorf("section %d has relocations that change a fatbin", i)
		case e.link(i) != table:
			return fmt.Errorf("object is damaged: the relocations in section %d do not use its symbol table", i)
		case kind == elf.SHT_REL: // LLVM uses this form for its profile of calls, even on CPUs whose other relocations have addends
			if refersToAny(e.bodies[i], places) {
				return fmt.Errorf("section %d refers to a fatbin without an addend, which cudalink cannot rewrite; it needs SHT_RELA", i)
			}
		default:
			if err := e.moveAddends(i, places, machine); err != nil {
				return fmt.Errorf("a relocation in section %d %w", i, err)
			}
		}
	}
	return nil
}

// moveSymbols mends the symbols' values and sizes, and returns their places by their indexes.
func (e *editor) moveSymbols(table int, moves map[int]*FatbinSection) (map[uint32]place, error) {
	var extended []byte
	if i := e.find(elf.SHT_SYMTAB_SHNDX); i != 0 {
		extended = e.bodies[i]
	}
	symbols := slices.Clone(e.bodies[table])
	e.bodies[table] = symbols
	places := map[uint32]place{}
	for i := range len(symbols) / symbolSize {
		symbol := symbols[i*symbolSize:]
		index := int(le.Uint16(symbol[atSymbolSection:]))
		switch {
		case index == int(elf.SHN_XINDEX) && len(extended) < (i+1)*extendedIndexSize:
			return nil, fmt.Errorf("object is damaged: symbol %d has no section index", i)
		case index == int(elf.SHN_XINDEX):
			index = int(le.Uint32(extended[i*extendedIndexSize:]))
		case index >= int(elf.SHN_LORESERVE):
			continue
		}
		s := moves[index]
		if s == nil {
			continue
		}
		old := int64(le.Uint64(symbol[atSymbolValue:]))
		start, err := s.moved(old)
		var end int64
		if err == nil {
			end, err = s.moved(old + int64(le.Uint64(symbol[atSymbolLength:])))
		}
		if err != nil {
			return nil, fmt.Errorf("symbol %d %w", i, err)
		}
		le.PutUint64(symbol[atSymbolValue:], uint64(start))
		le.PutUint64(symbol[atSymbolLength:], uint64(end-start))
		places[uint32(i)] = place{s, old, start}
	}
	return places, nil
}

// refersToAny reports whether a section of the type SHT_REL names the symbol of one of the places.
func refersToAny(relocations []byte, places map[uint32]place) bool {
	for ; len(relocations) >= atRelocationAddend; relocations = relocations[atRelocationAddend:] {
		if _, ok := places[le.Uint32(relocations[atRelocationSymbol:])]; ok {
			return true
		}
	}
	return false
}

func (e *editor) moveAddends(section int, places map[uint32]place, machine elf.Machine) error {
	var copied bool
	for at := 0; at+relocationSize <= len(e.bodies[section]); at += relocationSize {
		relocation := e.bodies[section][at:]
		p, ok := places[le.Uint32(relocation[atRelocationSymbol:])]
		if !ok {
			continue
		}
		addend := int64(le.Uint64(relocation[atRelocationAddend:]))
		var bias int64
		if machine == elf.EM_X86_64 && e.isCode(int(le.Uint32(e.header(section)[atSectionInfo:]))) {
			bias = instructionBias(elf.R_X86_64(le.Uint32(relocation[atRelocationType:])))
		}
		target, err := p.section.moved(p.old + addend + bias)
		if err != nil {
			return err
		}
		if !copied {
			e.bodies[section], copied = slices.Clone(e.bodies[section]), true
		}
		le.PutUint64(e.bodies[section][at+atRelocationAddend:], uint64(target-bias-p.new))
	}
	return nil
}

// instructionBias returns how far short of its target a relocation of an x86-64 instruction points.
// The CPU counts from the end of the 32-bit field, but the relocation counts from its start.
func instructionBias(kind elf.R_X86_64) int64 {
	const fieldSize = 4
	switch kind {
	case elf.R_X86_64_PC32, elf.R_X86_64_PLT32, elf.R_X86_64_GOTPCREL, elf.R_X86_64_GOTPCRELX, elf.R_X86_64_REX_GOTPCRELX:
		return fieldSize
	}
	return 0
}
