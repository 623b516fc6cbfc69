package cubin

import (
	"debug/elf"
	"strings"
)

// FirstMercurySM is the first architecture whose cubins hold the program twice: in the SASS view
// and in the Mercury view. docs/internals/blackwell.md describes the Mercury view.
const FirstMercurySM = 100

// FlagMercury marks the sections of the Mercury view.
const FlagMercury elf.SectionFlag = 0x10000000

// The types of the Mercury twins of two constant banks, a literal pool, the call graph and the
// prototypes.
const (
	TypeMercuryConstants SectionType = 0x7000007c
	TypeMercuryAddresses SectionType = 0x7000007d // the bank of addresses that position-independent code reads
	TypeMercuryLiterals  SectionType = 0x70000084
	TypeMercuryCallGraph SectionType = 0x7000008a
	TypeMercuryPrototype SectionType = 0x7000008b
)

// MercuryPrefix starts the name of every Mercury section but the capsules.
const MercuryPrefix = ".nv.merc"

// IsMercury reports whether the section belongs to the Mercury view.
func (s *Section) IsMercury() bool { return s.Flags&FlagMercury != 0 }

// BareName returns a Mercury section's name without its prefix. That is the name of its section symbol.
func (s *Section) BareName() string {
	if s.Type == TypeCapsule {
		return strings.TrimPrefix(s.Name, ".nv.capmerc")
	}
	return strings.TrimPrefix(s.Name, MercuryPrefix)
}

// Mercury's relocation types have numbers of their own, and their fields are whole bytes.
const firstMercuryType RelocationType = 0x10000

// IsMercury reports whether relocations of this type apply to Mercury sections.
func (t RelocationType) IsMercury() bool { return t >= firstMercuryType }

var mercuryFields = [...]Field{
	0x01: {Name: "G64", Use: UseDriver, Width: 64},
	0x02: {Name: "ABS64", Use: UseAddress, Width: 64},
	0x03: {Name: "ABS32", Use: UseAddress, Width: 32},
	0x04: {Name: "ABS16", Use: UseAddress, Width: 16, Partial: true},
	0x05: {Name: "ABS32_LO", Use: UseAddress, Width: 32, Partial: true},
	0x06: {Name: "ABS32_HI", Use: UseAddress, Width: 32, Shift: 32, Partial: true},
	0x0e: {Name: "UNUSED_CLEAR64", Use: UseClear, Width: 64},
	0x0f: {Name: "FUNC_DESC_64", Use: UseDescriptor, Width: 64},
	0x32: {Name: "UNIFIED", Use: UseUnified, Width: 64, Direct: firstMercuryType + 0x02},
	0x33: {Name: "UNIFIED_32", Use: UseUnified, Width: 32, Direct: firstMercuryType + 0x03},
	0x3e: {Name: "UNIFIED32_LO", Use: UseUnified, Width: 32, Direct: firstMercuryType + 0x05},
	0x3f: {Name: "UNIFIED32_HI", Use: UseUnified, Width: 32, Direct: firstMercuryType + 0x06},

	// Offsets in code or in line tables, which change when the driver generates SASS.
	0x07: {Name: "PROG_REL64", Use: UseDriver, Width: 64},
	0x08: {Name: "PROG_REL32", Use: UseDriver, Width: 32},
	0x28: {Name: "ABS_PROG_REL32_LO", Use: UseDriver, Width: 32},
	0x29: {Name: "ABS_PROG_REL32_HI", Use: UseDriver, Width: 32},
	0x3c: {Name: "ABS_PROG_REL32", Use: UseDriver, Width: 32},
	0x3d: {Name: "ABS_PROG_REL64", Use: UseDriver, Width: 64},
}

// The first of each run of eight Mercury types that relocate an unaligned pointer one byte at a
// time.
const (
	firstMercuryAddressByte    = firstMercuryType + 0x10
	firstMercuryGenericByte    = firstMercuryType + 0x18
	firstMercuryDescriptorByte = firstMercuryType + 0x20
	firstMercuryUnifiedByte    = firstMercuryType + 0x34
)
