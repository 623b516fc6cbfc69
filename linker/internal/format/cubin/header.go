package cubin

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
)

// The ABI versions, which differ mostly in the meaning of Header.Flags.
const (
	ABI7 = 7 // CUDA 12 and earlier, before sm_100
	ABI8 = 8
)

const machineCUDA elf.Machine = 190

// TypeWholeProgram is the ELF type of the cubins of nvcc -ewp, "extensible whole program". The compiler has
// laid out such a cubin's constants and shared memory. It needs a link only for its calls into the device runtime.
const TypeWholeProgram = elf.ET_LOPROC

// A Header holds the fields of the ELF header that vary between cubins.
type Header struct {
	OSABI   uint8
	ABI     uint8
	Type    elf.Type
	Version uint32 // the toolkit's in ABI 7, such as 124 for CUDA 12.4
	Flags   uint32
}

// SM returns the number of the architecture that the code is for.
func (h Header) SM() int {
	if h.ABI == ABI7 {
		return int(uint8(h.Flags))
	}
	return int(uint8(h.Flags >> flags8SMShift))
}

// IsLinkable reports whether the cubin can be an input of a link.
func (h Header) IsLinkable() bool { return h.Type == elf.ET_REL || h.IsWholeProgram() }

// IsWholeProgram reports whether the cubin has the type TypeWholeProgram.
func (h Header) IsWholeProgram() bool { return h.Type == TypeWholeProgram }

// Sizes of ELF records.
const (
	headerSize        = 64
	sectionHeaderSize = 64
	programHeaderSize = 56
	SymbolSize        = 24
)

// Offsets of the ELF header's fields.
const (
	headerType         = 16
	headerMachine      = 18
	headerVersion      = 20
	headerProgramTable = 32
	headerSectionTable = 40
	headerFlags        = 48
	headerOwnSize      = 52
	headerProgramSize  = 54
	headerProgramCount = 56
	headerSectionSize  = 58
	headerSectionCount = 60
	headerNameSection  = 62
)

// Is reports whether data starts like a cubin.
func Is(data []byte) bool {
	return len(data) >= headerMachine+2 && bytes.HasPrefix(data, []byte(elf.ELFMAG)) &&
		elf.Machine(le.Uint16(data[headerMachine:])) == machineCUDA
}

// ParseHeader reads the ELF header alone.
func ParseHeader(data []byte) (Header, error) {
	switch {
	case !Is(data):
		return Header{}, errors.New("not a cubin")
	case len(data) < headerSize:
		return Header{}, fmt.Errorf("cubin is truncated: its header needs %d bytes, but there are %d", headerSize, len(data))
	case elf.Class(data[elf.EI_CLASS]) != elf.ELFCLASS64 || elf.Data(data[elf.EI_DATA]) != elf.ELFDATA2LSB:
		return Header{}, errors.New("cubin is not 64-bit and little-endian")
	}
	h := Header{
		OSABI:   data[elf.EI_OSABI],
		ABI:     data[elf.EI_ABIVERSION],
		Type:    elf.Type(le.Uint16(data[headerType:])),
		Version: le.Uint32(data[headerVersion:]),
		Flags:   le.Uint32(data[headerFlags:]),
	}
	if h.ABI < ABI7 || h.ABI > ABI8 {
		return Header{}, fmt.Errorf("cubin has ABI version %d, but this cudalink knows only %d and %d", h.ABI, ABI7, ABI8)
	}
	return h, nil
}
