// Package cubin reads and writes cubins, the ELF files that hold GPU code.
//
// Parse reads the section headers and the symbols, checks that they lie inside the file, and
// returns views of the input's bytes without copying them. Relocations, attributes and the call
// graph are decoded only when a caller iterates over them. Create lays out a new cubin and gives
// the caller a view of each section to fill.
//
// The package also holds the facts of the format that both the link and the verifier need: NVIDIA's
// section, symbol and attribute types, the bits that each relocation type fills (field.go), and the
// driver symbols (driver.go). blackwell.go has the Mercury view, which only cubins for sm_100 and
// later have. docs/internals/cubin.md describes the format.
package cubin

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
)

var le = binary.LittleEndian

// A File is a parsed cubin. Its strings and slices are views of the bytes that it was parsed from.
type File struct {
	Header
	Sections []Section // by section index; the first is the null section
	Symbols  []Symbol  // of .symtab, by symbol index; the first is the null symbol
	strings  []byte    // the symbols' names and the functions' prototypes
	size     int
}

// Size returns the number of bytes in the file.
func (f *File) Size() int { return f.size }

// A Section is a section header with its name and contents.
type Section struct {
	Name    string
	Data    []byte // nil if the section takes no room in the file
	Size    uint64
	Type    SectionType
	Flags   elf.SectionFlag
	Link    uint32
	Info    uint32
	Align   uint32
	EntSize uint32
	BytesOf uint32 // for Create: the index of an earlier section whose bytes this one shares, or zero
}

// A SectionError says what is wrong with one section.
type SectionError struct {
	Section string // its name
	Problem error  // the rest of a sentence about it, such as "is empty"
}

func (e *SectionError) Error() string { return "section " + e.Section + " " + e.Problem.Error() }
func (e *SectionError) Unwrap() error { return e.Problem }

// Errorf returns a SectionError for the section. The format gives its Problem.
func (s *Section) Errorf(format string, args ...any) error {
	return &SectionError{s.Name, fmt.Errorf(format, args...)}
}

// A SectionType is an ELF section type.
type SectionType uint32

// The standard types that cubins use.
const (
	TypeProgbits    = SectionType(elf.SHT_PROGBITS)
	TypeSymtab      = SectionType(elf.SHT_SYMTAB)
	TypeStrtab      = SectionType(elf.SHT_STRTAB)
	TypeRela        = SectionType(elf.SHT_RELA)
	TypeNote        = SectionType(elf.SHT_NOTE)
	TypeNobits      = SectionType(elf.SHT_NOBITS)
	TypeRel         = SectionType(elf.SHT_REL)
	TypeSymtabIndex = SectionType(elf.SHT_SYMTAB_SHNDX)
)

// NVIDIA's section types. The types of memory spaces, such as TypeShared, appear only in
// relocatable cubins: a link turns them into TypeProgbits or TypeNobits.
const (
	TypeInfo           SectionType = 0x70000000
	TypeCallGraph      SectionType = 0x70000001
	TypePrototype      SectionType = 0x70000002
	TypeResolvedRela   SectionType = 0x70000003 // relocations that have been applied, which nvlink --preserve-relocs keeps
	TypeGlobal         SectionType = 0x70000007
	TypeGlobalInit     SectionType = 0x70000008
	TypeLocal          SectionType = 0x70000009
	TypeShared         SectionType = 0x7000000a
	TypeRelocAction    SectionType = 0x7000000b
	TypeReservedShared SectionType = 0x70000015
	TypeCapsule        SectionType = 0x70000016
	TypeConstant0      SectionType = 0x70000064 // bank n has the type TypeConstant0+n
	TypeMercuryRela    SectionType = 0x70000082
	TypeMercuryInfo    SectionType = 0x70000083
	TypeMercurySymtab  SectionType = 0x70000085
	TypeCompat         SectionType = 0x70000086
)

const constantBanks = 18

// ConstantBank returns the number of the constant bank that sections of this type fill.
func (t SectionType) ConstantBank() (bank int, ok bool) {
	return int(t - TypeConstant0), t >= TypeConstant0 && t < TypeConstant0+constantBanks
}

// inFile reports whether sections of this type have contents.
func (t SectionType) inFile() bool {
	switch t {
	case SectionType(elf.SHT_NULL), TypeNobits, TypeGlobal, TypeLocal, TypeShared, TypeReservedShared:
		return false
	}
	return true
}

// InFile reports whether the section has contents in the file. Reserved shared memory has none in
// the SASS view, but the Mercury view stores its zeros.
func (s *Section) InFile() bool {
	return s.Type.inFile() || s.Type == TypeReservedShared && s.IsMercury()
}

// The Info field of a code section holds its function's symbol and, before sm_90, its register count.
const (
	functionBits = 24
	functionMask = 1<<functionBits - 1
)

// Function returns the index of the symbol whose code the section holds.
func (s *Section) Function() uint32 { return s.Info & functionMask }

// InfoWithFunction returns a code section's Info field for another symbol index.
func (s *Section) InfoWithFunction(symbol uint32) uint32 { return s.Info&^functionMask | symbol }

// Registers returns the register count in a code section's Info field.
func (s *Section) Registers() uint8 { return uint8(s.Info >> functionBits) }

// SetRegisters sets the register count in a code section's Info field.
func (s *Section) SetRegisters(n uint8) { s.Info = uint32(n)<<functionBits | s.Function() }

// From FirstReservingSM on, the system keeps ReservedShared bytes of shared memory below a
// kernel's variables. They count in the size of its section, but not in the variables' offsets.
const (
	FirstReservingSM = 90
	ReservedShared   = 1 << 10
)

// FirstYieldingSM is the first architecture that schedules the threads of a warp independently, and
// so needs the YIELD instruction.
const FirstYieldingSM = 70

// BankSize is the largest size of a constant bank, in bytes.
const BankSize = 64 << 10

// MaxStack is the most local memory that one thread may have, in bytes.
const MaxStack = 512 << 10

// A Symbol is an entry of a symbol table.
type Symbol struct {
	Name    string
	Value   uint64
	Size    uint64
	Section uint32 // a section index, or one of the constants below
	Info    uint8
	Other   uint8
}

// The values of Symbol.Section that are not section indexes. SectionAbsolute and SectionCommon are
// moved above every extended section index, so that they cannot be mistaken for one.
const (
	SectionUndefined = uint32(elf.SHN_UNDEF)
	SectionAbsolute  = reservedSections | uint32(elf.SHN_ABS)
	SectionCommon    = reservedSections | uint32(elf.SHN_COMMON)

	reservedSections uint32 = 0xffff0000
)

// NVIDIA's symbol types.
const (
	SymbolTexture  elf.SymType = 10
	SymbolSurface  elf.SymType = 12
	SymbolVariable elf.SymType = 13 // an object whose Other field gives its memory space
)

// Bits of Symbol.Other.
const (
	OtherManaged uint8 = 0x04
	OtherKernel  uint8 = 0x10
	OtherSpace   uint8 = 0xe0
)

// The memory spaces in Symbol.Other.
const (
	SpaceShared   uint8 = 0x40
	SpaceConstant uint8 = 0x80
)

// Bind returns the symbol's binding.
func (s *Symbol) Bind() elf.SymBind { return elf.ST_BIND(s.Info) }

// Type returns the symbol's type.
func (s *Symbol) Type() elf.SymType { return elf.ST_TYPE(s.Info) }

// Space returns a variable's memory space.
func (s *Symbol) Space() uint8 { return s.Other & OtherSpace }

// Defined reports whether the symbol's file defines it, as a common symbol or otherwise.
func (s *Symbol) Defined() bool { return s.Section != SectionUndefined }

// InSection reports whether Section is the index of a section.
func (s *Symbol) InSection() bool { return s.Defined() && s.Section < reservedSections }

// IsKernel reports whether the symbol is a __global__ function.
func (s *Symbol) IsKernel() bool { return s.Type() == elf.STT_FUNC && s.Other&OtherKernel != 0 }
