package hostobj

import (
	"debug/elf"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/elfwrite"
)

const sectionAlignment = 8

// SingleModule returns a new object that holds one module and f's host references, and no host code.
// nvlink misses modules in a merged object, such as the result of ld -r, so it is given one of
// these objects for each module. The object is in ELF, unless asCOFF is set.
func (f *File) SingleModule(id string, fatbin []byte, asCOFF bool) []byte {
	sections := []section{{IDSection, []byte(id + "\x00")}, {RelocatableSection, fatbin}, wrapperSection()}
	for _, s := range f.references {
		// nvlink would read the padding between merged lists as a name, so the padding is removed.
		sections = append(sections, section{s.name, []byte(strings.Join(appendStrings(nil, s.data), "\x00") + "\x00")})
	}
	return object(f.Machine, sections, asCOFF)
}

// WithoutModules returns a new object that has nothing but the list of the modules that f covers, if any.
func (f *File) WithoutModules(asCOFF bool) []byte {
	if len(f.Covers) == 0 {
		return object(elf.EM_X86_64, nil, asCOFF)
	}
	ids := CoveredPrefix + strings.Join(f.Covers, "\x00"+CoveredPrefix) + "\x00"
	return object(f.Machine, []section{{IDSection, []byte(ids)}, {LinkedSection, f.Linked}, wrapperSection()}, asCOFF)
}

func wrapperSection() section {
	const wrapperVersion, wrapperPointers = 1, 16
	wrapper := le.AppendUint32(le.AppendUint32(nil, WrapperMagic), wrapperVersion)
	return section{WrapperSection, append(wrapper, make([]byte, wrapperPointers)...)}
}

func object(machine elf.Machine, sections []section, asCOFF bool) []byte {
	if asCOFF {
		if len(sections) == 0 { // nvlink cannot open an object that is smaller than an ELF header
			sections = []section{{".data", make([]byte, headerSize)}}
		}
		return coffObject(sections)
	}
	o := elfwrite.Object{Machine: machine}
	for _, s := range sections {
		o.Sections = append(o.Sections, &elfwrite.Section{Name: s.name, Alignment: sectionAlignment, Data: s.data})
	}
	pieces, _ := o.Encode() // only symbols can make it fail
	return slices.Concat(pieces...)
}

// coffObject returns an object for x86-64 that has these sections and no symbols.
func coffObject(sections []section) []byte {
	const readableData = 0x40000040
	out := make([]byte, coffHeaderSize+len(sections)*coffSectionHeaderSize)
	le.PutUint16(out, coffX86_64)
	le.PutUint16(out[atCOFFSectionCount:], uint16(len(sections)))
	names := make([]byte, 4) // the table starts with its size
	for i, s := range sections {
		out = append(out, make([]byte, -len(out)&(sectionAlignment-1))...)
		header := out[coffHeaderSize+i*coffSectionHeaderSize:]
		if len(s.name) <= coffNameSize {
			copy(header, s.name)
		} else {
			copy(header, "/"+strconv.Itoa(len(names)))
			names = append(names, s.name+"\x00"...)
		}
		le.PutUint32(header[atCOFFSectionSize:], uint32(len(s.data)))
		le.PutUint32(header[atCOFFSectionOffset:], uint32(len(out)))
		le.PutUint32(header[atCOFFSectionFlags:], readableData)
		out = append(out, s.data...)
	}
	le.PutUint32(out[atCOFFSymbolTable:], uint32(len(out)))
	le.PutUint32(names, uint32(len(names)))
	return append(out, names...)
}
