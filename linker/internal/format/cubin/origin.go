package cubin

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Toolkit is a release of CUDA, such as 124 for 12.4.
type Toolkit uint32

func (t Toolkit) String() string { return fmt.Sprintf("CUDA %d.%d", t/10, t%10) }

// An Origin says what a cubin was compiled from, and with what.
type Origin struct {
	PTXTarget uint16 // the PTX target
	Toolkit   Toolkit
}

// Origin reads the cubin's origin: from the header in ABI 7, and from the notes in ABI 8.
func (f *File) Origin() (Origin, error) {
	if f.ABI == ABI7 {
		return Origin{uint16(uint8(f.Flags >> flags7VirtualShift)), Toolkit(f.Version)}, nil
	}
	if body := f.noteBody(UnitNoteSection); len(body) >= 2*WordSize {
		return Origin{le.Uint16(body[2:]), Toolkit(le.Uint32(body[WordSize:]))}, nil
	}
	if unit, tool := f.noteBody(EarlyUnitNoteSection), f.noteBody(ToolNoteSection); len(unit) >= WordSize && len(tool) >= WordSize {
		return Origin{le.Uint16(unit[2:]), Toolkit(le.Uint32(tool))}, nil
	}
	return Origin{}, errors.New("cubin does not say which toolkit made it: section " + UnitNoteSection + " is missing or truncated")
}

// noteBody returns what follows the header of the first note in a section.
func (f *File) noteBody(name string) []byte {
	for i := range f.Sections {
		if s := &f.Sections[i]; s.Type == TypeNote && s.Name == name && len(s.Data) >= noteHeaderSize {
			return s.Data[noteHeaderSize:]
		}
	}
	return nil
}

// The header of ABI 7.
const (
	osABI7             = 0x33
	flags7Unified      = 0x100 // textures carry their samplers
	flags7Address64    = 0x400
	flags7Specific     = 0x800
	flags7VirtualShift = 16
)

// The header of ABI 8.
const (
	osABI8              = 0x41
	flags8Mercury       = 0x02 // in place of flags8Address64
	flags8Address64     = 0x04
	flags8Specific      = 0x08 // before CUDA 13, which has CompatSpecificTarget
	flags8SMShift       = 8
	flags8UnitNoteShift = 24
)

// Header7 returns a header of ABI 7, without its Type.
func Header7(sm int, origin Origin) Header {
	return Header{
		OSABI: osABI7, ABI: ABI7, Version: uint32(origin.Toolkit),
		Flags: uint32(origin.PTXTarget)<<flags7VirtualShift | flags7Address64 | flags7Unified | uint32(sm),
	}
}

// Header8 returns a header of ABI 8, without its Type. unitNote is the index of the section that
// UnitNote returns. The header has one byte for that index, and holds 0xff if the index is larger.
func Header8(sm int, unitNote uint32) Header {
	kind := uint32(flags8Address64)
	if sm >= FirstMercurySM {
		kind = flags8Mercury
	}
	return Header{OSABI: osABI8, ABI: ABI8, Version: uint32(elf.EV_CURRENT), Flags: min(unitNote, math.MaxUint8)<<flags8UnitNoteShift | uint32(sm)<<flags8SMShift | kind}
}

// SpecificFlag returns the bit of Flags with which CUDA 12 marks code for an "a" target.
func (h Header) SpecificFlag() uint32 {
	if h.ABI == ABI7 {
		return flags7Specific
	}
	return flags8Specific
}

// IsSpecific reports whether the cubin's code is for an "a" target.
func (f *File) IsSpecific() bool {
	const attribute = "\x02\x09\x01\x00" // CompatSpecificTarget, the first of .nv.compat from CUDA 13 on
	return f.Flags&f.SpecificFlag() != 0 || slices.ContainsFunc(f.Sections, func(s Section) bool {
		return s.Type == TypeCompat && bytes.HasPrefix(s.Data, []byte(attribute))
	})
}

// In ABI 7, the flags of a code section hold the number of barriers that it uses.
const (
	barriersShift                 = 20
	barriersMask  elf.SectionFlag = 0x7f << barriersShift
)

// Barriers returns the number of barriers in a code section's flags.
func (s *Section) Barriers() uint8 { return uint8(s.Flags & barriersMask >> barriersShift) }

// SetBarriers sets the number of barriers in a code section's flags.
func (s *Section) SetBarriers(n uint8) {
	s.Flags = s.Flags&^barriersMask | elf.SectionFlag(n)<<barriersShift&barriersMask
}
