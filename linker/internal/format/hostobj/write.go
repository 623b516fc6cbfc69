package hostobj

import (
	"debug/elf"
	"encoding/binary"
	"strings"
)

const sectionAlignment = 8

// SingleModule returns a new object that holds one module and f's host references, and no host code.
// nvlink misses modules in a merged object, such as the result of ld -r, so it is given one of
// these objects for each module.
func (f *File) SingleModule(id string, fatbin []byte) []byte {
	const wrapperVersion, wrapperPointers = 1, 16
	wrapper := le.AppendUint32(le.AppendUint32(nil, WrapperMagic), wrapperVersion)
	sections := []section{
		{IDSection, []byte(id + "\x00")},
		{RelocatableSection, fatbin},
		{WrapperSection, append(wrapper, make([]byte, wrapperPointers)...)},
	}
	for _, s := range f.references {
		// nvlink would read the padding between merged lists as a name, so the padding is removed.
		sections = append(sections, section{s.name, []byte(strings.Join(appendStrings(nil, s.data), "\x00") + "\x00")})
	}
	return object(f.Machine, sections)
}

// Empty returns an object with nothing in it.
func Empty() []byte {
	return object(elf.EM_X86_64, nil)
}

func object(machine elf.Machine, sections []section) []byte {
	sections = append(sections, section{name: ".shstrtab"})
	data := make([]byte, headerSize)
	names := []byte{0}
	headers := make([]elf.Section64, 1)
	for i, s := range sections {
		header := elf.Section64{Name: uint32(len(names)), Type: uint32(elf.SHT_PROGBITS), Off: uint64(len(data)), Addralign: sectionAlignment}
		names = append(append(names, s.name...), 0)
		if i == len(sections)-1 {
			header.Type, s.data = uint32(elf.SHT_STRTAB), names
		}
		header.Size = uint64(len(s.data))
		data = append(append(data, s.data...), make([]byte, -len(s.data)&(sectionAlignment-1))...)
		headers = append(headers, header)
	}

	header := elf.Header64{
		Type: uint16(elf.ET_REL), Machine: uint16(machine), Version: uint32(elf.EV_CURRENT),
		Shoff: uint64(len(data)), Ehsize: headerSize,
		Shentsize: sectionHeaderSize, Shnum: uint16(len(headers)), Shstrndx: uint16(len(headers) - 1),
	}
	copy(header.Ident[:], append([]byte(elf.ELFMAG), byte(elf.ELFCLASS64), byte(elf.ELFDATA2LSB), byte(elf.EV_CURRENT)))
	_, _ = binary.Encode(data, le, header) // both types have a fixed size, so neither call fails
	data, _ = binary.Append(data, le, headers)
	return data
}
