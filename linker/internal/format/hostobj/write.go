package hostobj

import (
	"debug/elf"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/elfwrite"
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
	o := elfwrite.Object{Machine: machine}
	for _, s := range sections {
		o.Sections = append(o.Sections, &elfwrite.Section{Name: s.name, Alignment: sectionAlignment, Data: s.data})
	}
	pieces, _ := o.Encode() // only symbols can make it fail
	return slices.Concat(pieces...)
}
