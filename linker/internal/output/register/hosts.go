package register

import (
	"debug/elf"
	_ "embed"
)

//go:embed listings/x86_64.s
var listingX86 string

//go:embed listings/aarch64.s
var listingAArch64 string

// A host is what the registration object needs to know of a CPU.
type host struct {
	listing string
	// relocation returns the type that a listing names, or zero.
	relocation func(name string) uint32
	// relocatesEnd is true if a relocation patches its instruction's last word, and counts from the
	// instruction's end. Otherwise it patches the whole instruction.
	relocatesEnd bool
	pointer      uint32 // the relocation of a 64-bit address
	distance     uint32 // the relocation of a 32-bit distance in data
	codeMark     string // a symbol that the ABI wants at the start of code

	// These are for the unwind tables. Registers have DWARF's numbers.
	instructionUnit byte
	returnRegister  byte
	entryRules      string // how to unwind at a function's first instruction

	// The note that tells the host linker which protections of control flow the code supports.
	featureProperty, features uint32
}

// hosts is a function so that the table costs nothing at start-up.
func hosts() map[elf.Machine]*host {
	const (
		x86Features, x86IBT, x86ShadowStack = 0xc0000002, 1, 2
		armFeatures, armBTI, armPAC, armGCS = 0xc0000000, 1, 2, 4
	)
	return map[elf.Machine]*host{
		elf.EM_X86_64: {
			listing:      listingX86,
			relocation:   named("R_X86_64_", elf.R_X86_64_PC32, elf.R_X86_64_PLT32, elf.R_X86_64_GOTPCREL),
			relocatesEnd: true,
			pointer:      uint32(elf.R_X86_64_64),
			distance:     uint32(elf.R_X86_64_PC32),

			instructionUnit: 1,
			returnRegister:  16,
			entryRules:      "\x0c\x07\x08\x90\x01", // the frame starts at %rsp + 8, and the return address is just below

			featureProperty: x86Features,
			features:        x86IBT | x86ShadowStack,
		},
		elf.EM_AARCH64: {
			listing: listingAArch64,
			relocation: named("R_AARCH64_", elf.R_AARCH64_CALL26, elf.R_AARCH64_JUMP26,
				elf.R_AARCH64_ADR_PREL_PG_HI21, elf.R_AARCH64_ADD_ABS_LO12_NC, elf.R_AARCH64_LDST32_ABS_LO12_NC, elf.R_AARCH64_LDST64_ABS_LO12_NC,
				elf.R_AARCH64_ADR_GOT_PAGE, elf.R_AARCH64_LD64_GOT_LO12_NC),
			pointer:  uint32(elf.R_AARCH64_ABS64),
			distance: uint32(elf.R_AARCH64_PREL32),
			codeMark: "$x",

			instructionUnit: 4,
			returnRegister:  30,
			entryRules:      "\x0c\x1f\x00", // the frame starts at sp

			featureProperty: armFeatures,
			features:        armBTI | armPAC | armGCS,
		},
	}
}

// named returns a function that finds one of these relocation types by its name without the prefix.
func named[T interface {
	~int
	String() string
}](prefix string, types ...T) func(string) uint32 {
	return func(name string) uint32 {
		for _, t := range types {
			if t.String() == prefix+name {
				return uint32(t)
			}
		}
		return 0
	}
}

// featureNote returns the contents of .note.gnu.property.
func (h *host) featureNote() []byte {
	const owner, noteType, propertySize, padding = "GNU\x00", 5, 16, 0 // the type is NT_GNU_PROPERTY_TYPE_0
	note := append(appendWords(nil, uint32(len(owner)), propertySize, noteType), owner...)
	return appendWords(note, h.featureProperty, wordSize, h.features, padding)
}
