package hostobj

import (
	"debug/elf"
	"encoding/binary"
	"slices"
	"strings"
)

const sectionAlignment = 8

// Bytes returns an object that holds f's fatbins, ids and references, and no host code.
func (f *File) Bytes() []byte {
	data := make([]byte, headerSize)
	names := []byte{0}
	headers := make([]elf.Section64, 1)
	add := func(name string, kind elf.SectionType, contents func() []byte) {
		header := elf.Section64{Name: uint32(len(names)), Type: uint32(kind), Off: uint64(len(data)), Addralign: sectionAlignment}
		names = append(append(names, name...), 0)
		data = append(data, contents()...)
		header.Size = uint64(len(data)) - header.Off
		data = append(data, make([]byte, -len(data)&(sectionAlignment-1))...)
		headers = append(headers, header)
	}
	addStrings := func(name string, list []string) {
		add(name, elf.SHT_PROGBITS, func() []byte { return []byte(strings.Join(list, "\x00") + "\x00") })
	}

	ids := slices.Clone(f.IDs)
	for _, id := range f.Covers {
		ids = append(ids, CoveredPrefix+id)
	}
	addStrings(IDSection, ids)
	if len(f.Fatbins) > 0 {
		add(RelocatableSection, elf.SHT_PROGBITS, func() []byte { return slices.Concat(f.Fatbins...) })
	}
	if f.HasReferences {
		addStrings(kernelSection, f.Kernels)
		addStrings(variableSection, f.Variables)
	}
	add(".shstrtab", elf.SHT_STRTAB, func() []byte { return names })

	header := elf.Header64{
		Type: uint16(elf.ET_REL), Machine: uint16(f.Machine), Version: uint32(elf.EV_CURRENT),
		Shoff: uint64(len(data)), Ehsize: headerSize,
		Shentsize: sectionHeaderSize, Shnum: uint16(len(headers)), Shstrndx: uint16(len(headers) - 1),
	}
	copy(header.Ident[:], append([]byte(elf.ELFMAG), byte(elf.ELFCLASS64), byte(elf.ELFDATA2LSB), byte(elf.EV_CURRENT)))
	_, _ = binary.Encode(data, le, header) // both types have a fixed size, so neither call fails
	data, _ = binary.Append(data, le, headers)
	return data
}
