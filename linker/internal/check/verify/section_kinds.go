package verify

import (
	"debug/elf"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// This file says what the header of each kind of section may hold.

func allowedFlags(s *cubin.Section) elf.SectionFlag {
	const barrierCount, noteKinds = 0x7f << 20, 0x3 << 24
	allowed := loadFlags | elf.SHF_INFO_LINK | cubin.FlagMercury
	switch {
	case isCode(s):
		return allowed | barrierCount
	case s.Type == cubin.TypeNote:
		return allowed | noteKinds
	}
	return allowed
}

// mayHaveLink reports whether a section's sh_link may name another section. A table of rows may name its symbols or strings.
func mayHaveLink(s *cubin.Section) bool {
	return usesSymbolTable(s) || entrySizes[s.Type] != 0 || s.Type == cubin.TypeNote
}

func mayHaveInfo(s *cubin.Section) bool {
	switch s.Type {
	case cubin.TypeSymtab, cubin.TypeMercurySymtab, cubin.TypeResolvedRela, cubin.TypeMercuryLiterals, cubin.TypeNote:
		return true
	}
	return isCode(s) || isRelocations(s) || belongsToFunction(s)
}

// isWhole reports whether a section of strings or of notes ends where its last one does.
func isWhole(s *cubin.Section) bool {
	const noteHeaderSize = 3 * cubin.WordSize
	switch data := s.Data; s.Type {
	case cubin.TypeStrtab:
		return len(data) > 0 && data[0] == 0 && data[len(data)-1] == 0
	case cubin.TypeNote:
		for len(data) >= noteHeaderSize {
			size := uint64(noteHeaderSize)
			for _, part := range [...]uint32{le.Uint32(data), le.Uint32(data[cubin.WordSize:])} { // the owner and the body
				size += cubin.AlignUp(uint64(part), cubin.WordSize)
			}
			if size > uint64(len(data)) {
				return false
			}
			data = data[size:]
		}
		return len(data) == 0
	}
	return true
}

func usesSymbolTable(s *cubin.Section) bool {
	switch s.Type {
	case cubin.TypeInfo, cubin.TypeMercuryInfo, cubin.TypeCallGraph, cubin.TypePrototype:
		return true
	}
	return isCode(s) || isRelocations(s)
}

var entrySizes = map[cubin.SectionType]uint32{
	cubin.TypeSymtab: cubin.SymbolSize, cubin.TypeMercurySymtab: cubin.SymbolSize,
	cubin.TypeRel: uint32(cubin.TypeRel.RelocationSize()), cubin.TypeRela: uint32(cubin.TypeRela.RelocationSize()),
	cubin.TypeMercuryRela: uint32(cubin.TypeMercuryRela.RelocationSize()), cubin.TypeResolvedRela: uint32(cubin.TypeRela.RelocationSize()),
	cubin.TypeCallGraph: cubin.PairSize, cubin.TypeMercuryCallGraph: cubin.PairSize,
	cubin.TypePrototype: cubin.PairSize, cubin.TypeMercuryPrototype: cubin.PairSize,
	cubin.TypeRelocAction: cubin.PairSize, cubin.TypeSymtabIndex: cubin.WordSize,
}

// A shape is the type and the flags that a linked cubin gives to the sections whose names have some
// prefix.
type shape struct {
	prefix string // of their names
	kind   cubin.SectionType
	flags  elf.SectionFlag
}

const (
	loadFlags = elf.SHF_ALLOC | elf.SHF_WRITE | elf.SHF_EXECINSTR
	writable  = elf.SHF_ALLOC | elf.SHF_WRITE
)

// shapes is searched in order, so if one prefix starts with another, the longer comes first.
var shapes = [...]shape{
	{".text.", cubin.TypeProgbits, elf.SHF_ALLOC | elf.SHF_EXECINSTR},
	{".nv.info", cubin.TypeInfo, 0},
	{".rela.", cubin.TypeRela, 0},
	{".rel.", cubin.TypeRel, 0},
	{".nv.resolvedrela.", cubin.TypeResolvedRela, 0},
	{constantPrefix, cubin.TypeProgbits, elf.SHF_ALLOC},
	{sharedPrefix, cubin.TypeNobits, writable},
	{moduleShared, cubin.TypeNobits, writable},
	{".nv.global.init", cubin.TypeProgbits, writable},
	{globalPrefix, cubin.TypeNobits, writable},
	{".nv.capmerc.text.", cubin.TypeCapsule, 0},
	{".nv.merc.nv.info", cubin.TypeMercuryInfo, 0},
	{".nv.merc.rela.", cubin.TypeMercuryRela, 0},
	{".nv.merc.nv.constant.user", cubin.TypeMercuryConstants, elf.SHF_ALLOC},
	{".nv.merc.nv.global.init", cubin.TypeGlobalInit, writable},
	{".nv.merc.debug_", cubin.TypeProgbits, 0},
	{".nv.merc.nv_debug_", cubin.TypeProgbits, 0},
	{".nv.merc.symtab_shndx", cubin.TypeSymtabIndex, 0},
	{".nv.merc.symtab", cubin.TypeMercurySymtab, 0},
	{".debug_", cubin.TypeProgbits, 0},
	{".nv_debug", cubin.TypeProgbits, 0},
	{".nv.callgraph", cubin.TypeCallGraph, 0},
	{".nv.prototype", cubin.TypePrototype, 0},
	{".nv.rel.action", cubin.TypeRelocAction, 0},
	{".nv.compat", cubin.TypeCompat, 0},
	{".note.nv.", cubin.TypeNote, 0},
	{".symtab_shndx", cubin.TypeSymtabIndex, 0},
	{".symtab", cubin.TypeSymtab, 0},
	{".strtab", cubin.TypeStrtab, 0},
	{".shstrtab", cubin.TypeStrtab, 0},
}

func shapeOf(s *cubin.Section) (shape, bool) {
	for _, known := range shapes {
		if strings.HasPrefix(s.Name, known.prefix) {
			return known, s.IsMercury() == (known.kind == cubin.TypeCapsule || strings.HasPrefix(s.Name, cubin.MercuryPrefix))
		}
	}
	// The types of the other Mercury sections differ between toolkits. The comparison with nvlink covers them.
	return shape{kind: s.Type, flags: s.Flags & loadFlags}, s.IsMercury() && strings.HasPrefix(s.Name, cubin.MercuryPrefix)
}
