package hostobj

import (
	"debug/elf"
	"errors"
	"strings"
)

// Each module has two host symbols, which are named by these prefixes and the module's id. The
// module defines its wrapper, and calls its registration function, which a device link defines.
const (
	WrapperPrefix      = "__fatbinwrap"
	RegistrationPrefix = "__cudaRegisterLinkedBinary"
)

// ReplacementPrefix and a module's id name a function that only cudalink knows. A shared library's own registration
// code passes the module's call on to it, if the program defines it.
const ReplacementPrefix = "__cudalinkReplacement"

// The size of a relocation, and the offset of its symbol's index.
const (
	relocationSize     = 24
	atRelocationSymbol = 12
)

// ParseShared is Parse for a 64-bit, little-endian shared library. The result has no host
// references, because the library's lists do not cover the plain C++ objects that went into it.
func ParseShared(data []byte) (*File, error) {
	f, err := Parse(data)
	if err != nil {
		return nil, err
	}
	if f.Type != elf.ET_DYN || elf.Class(data[elf.EI_CLASS]) != elf.ELFCLASS64 {
		return nil, errors.New("it is not a 64-bit shared library")
	}
	if err := f.readSections(data); err != nil {
		return nil, err
	}
	f.Kernels, f.Variables, f.references = nil, nil, nil
	return f, nil
}

// ExportedWrappers returns the ids of the modules whose wrappers another shared library or an
// executable can refer to. With -fvisibility=hidden there are none.
func (f *File) ExportedWrappers() (map[string]bool, error) {
	symbols, err := f.Symbols()
	ids := map[string]bool{}
	for _, s := range symbols {
		if id, ok := strings.CutPrefix(s.Name, WrapperPrefix); ok && s.Defined && !s.Hidden {
			ids[id] = true
		}
	}
	return ids, err
}

// RegisteredByProgram returns the ids of a shared library's modules whose registration function, or its
// replacement, the dynamic loader looks up. Such a module calls the executable's function, even if the
// library has one of its own.
func (f *File) RegisteredByProgram() (map[string]bool, error) {
	t := &f.sections
	ids := map[string]bool{}
	table := t.find(elf.SHT_DYNSYM)
	if table == 0 {
		return ids, nil
	}
	symbols, err := t.symbols(table)
	if err != nil {
		return nil, err
	}
	// The local symbols come first in the table, and are not in the list.
	locals := le.Uint64(t.header(table)[atSectionLength:])/symbolSize - uint64(len(symbols))
	for i := range t.count() {
		if t.kind(i) != elf.SHT_RELA || le.Uint32(t.header(i)[atSectionLink:]) != uint32(table) {
			continue
		}
		relocations, err := t.contents(i)
		if err != nil {
			return nil, err
		}
		for ; len(relocations) >= relocationSize; relocations = relocations[relocationSize:] {
			index := uint64(le.Uint32(relocations[atRelocationSymbol:]))
			if index < locals {
				continue
			}
			if index-locals >= uint64(len(symbols)) {
				return nil, errors.New("object is damaged: a relocation names a symbol that does not exist")
			}
			for _, prefix := range [...]string{RegistrationPrefix, ReplacementPrefix} {
				if id, ok := strings.CutPrefix(symbols[index-locals].Name, prefix); ok {
					ids[id] = true
				}
			}
		}
	}
	return ids, nil
}
