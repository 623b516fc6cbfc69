// Package hostobj finds the device code in the ELF and COFF objects that nvcc and clang make for the host.
//
// Parse scans the section headers for three things: the relocatable fatbins, the id of each
// fatbin's module, and the host references, which list the kernels and variables that the host code
// uses. It reads no host code, and reads host symbols only on request. The package also writes
// small objects that hold only those sections, as inputs for nvlink, and rewrites an object with
// smaller fatbins. docs/internals/containers.md describes the sections.
package hostobj

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"strings"
)

// The sections that concern device code.
const (
	RelocatableSection = "__nv_relfatbin"
	LinkedSection      = ".nv_fatbin"
	IDSection          = "__nv_module_id"
	offloadingSection  = ".llvm.offloading"
	WrapperSection     = ".nvFatBinSegment"

	nameLimit = max(len(offloadingSection), len(prunedSection)) + 1 // enough to tell any other name from these
)

// WrapperMagic starts each record of WrapperSection, which points at a fatbin.
const WrapperMagic = 0x466243b1

// An entry of IDSection is usually the id of a relocatable module. CoveredPrefix comes before the
// id of a module that an earlier device link has already linked into this object. wholeProgramID
// stands for a module that was compiled without -rdc.
const (
	CoveredPrefix  = "def "
	wholeProgramID = "__NV_MODULE_ID"
)

// A File is a parsed host file. Type and Machine are in ELF's terms, even for COFF. Parse fills in
// more than those only for a COFF object, or for a 64-bit, little-endian ELF object.
type File struct {
	Type    elf.Type
	Machine elf.Machine

	Fatbins [][]byte // the sections of relocatable fatbins
	IDs     []string // of the relocatable fatbins, in their order
	Covers  []string // the ids of modules that an earlier device link put in this object
	Pruned  []string // the ids of modules whose relocatable code has been removed

	Linked     []byte // fatbins that need no device link
	Offloading bool   // it has device code in the container of clang's new offload driver

	// The host references: the device symbols that the host code uses, if HasReferences.
	Kernels   []string
	Variables []string

	references     []section
	fatbinSections []FatbinSection
	sections       sectionTable // of an ELF file
	coff           *coffFile
	sectionBytes   int // the sections' total size so far, which limits the work that a damaged object can cause
}

type section struct {
	name string
	data []byte
}

// HasReferences reports whether the object has host references, even if the lists are empty.
func (f *File) HasReferences() bool {
	return len(f.references) > 0
}

// IsELF64 reports whether the file is an ELF object whose sections Parse could read.
func (f *File) IsELF64() bool {
	return f.sections.count() > 0
}

// Is reports whether data starts like an ELF file or a COFF object.
func Is(data []byte) bool {
	return isELF(data) || IsCOFF(data)
}

func isELF(data []byte) bool { return bytes.HasPrefix(data, []byte(elf.ELFMAG)) }

// A Platform is what the objects of one program must have in common.
type Platform struct {
	CPU     elf.Machine // EM_NONE if it is not known
	Windows bool
}

// Platform returns the platform that the file is for.
func (f *File) Platform() Platform { return Platform{f.Machine, f.coff != nil} }

// PlatformOf returns the platform of an ELF file or of a member of a Windows library. For any other data it is zero.
func PlatformOf(data []byte) Platform {
	if isELF(data) {
		return Platform{CPU: elfMachine(data)}
	}
	cpu := windowsMachine(data)
	return Platform{cpu, cpu != elf.EM_NONE}
}

func (p Platform) String() string {
	if p.Windows {
		return CPUName(p.CPU) + " Windows"
	}
	return CPUName(p.CPU)
}

func elfMachine(data []byte) elf.Machine {
	if len(data) < headerSize {
		return elf.EM_NONE
	}
	if elf.Data(data[elf.EI_DATA]) == elf.ELFDATA2MSB {
		return elf.Machine(binary.BigEndian.Uint16(data[atMachine:]))
	}
	return elf.Machine(le.Uint16(data[atMachine:]))
}

// CPUName returns a CPU's name for a message, such as X86_64.
func CPUName(machine elf.Machine) string {
	return strings.TrimPrefix(machine.String(), "EM_")
}

// Parse reads an object's section headers, ids and references. It does not touch the fatbins.
func Parse(data []byte) (*File, error) {
	if IsCOFF(data) {
		return parseCOFF(data)
	}
	if len(data) < headerSize {
		return nil, fmt.Errorf("object is truncated: its header has %d of its %d bytes", len(data), headerSize)
	}
	f := &File{Type: elf.Type(le.Uint16(data[atType:])), Machine: elfMachine(data)}
	switch class, order := elf.Class(data[elf.EI_CLASS]), elf.Data(data[elf.EI_DATA]); {
	case class != elf.ELFCLASS32 && class != elf.ELFCLASS64, order != elf.ELFDATA2LSB && order != elf.ELFDATA2MSB:
		return nil, fmt.Errorf("object is damaged: its ELF class is %d and its byte order is %d", class, order)
	case order == elf.ELFDATA2MSB:
		return &File{Type: elf.ET_REL, Machine: f.Machine}, nil // CUDA runs on no such host
	case f.Type == elf.ET_NONE || f.Type > elf.ET_CORE:
		return nil, fmt.Errorf("object is damaged: its ELF type is %d", f.Type)
	case class == elf.ELFCLASS32, f.Type != elf.ET_REL:
		return f, nil
	}
	if err := f.readSections(data); err != nil {
		return nil, err
	}
	return f, nil
}

// ProgramFatbins returns the sections of relocatable fatbins in a shared library
// or an executable, as far as they can be read, to explain an error.
func ProgramFatbins(data []byte) [][]byte {
	var f File
	if !isELF(data) || len(data) < headerSize || f.readSections(data) != nil {
		return nil
	}
	return f.Fatbins
}

func (f *File) readSections(data []byte) (err error) {
	if f.sections, err = readSectionTable(data); err != nil {
		return err
	}
	for i := 1; i < f.sections.count() && err == nil; i++ {
		err = f.readSection(i)
	}
	return err
}

func (f *File) readSection(i int) error {
	name, err := f.sections.name(i, nameLimit)
	if err != nil || f.sections.kind(i) == elf.SHT_NOBITS || f.sections.kind(i) == elf.SHT_NULL {
		return err
	}
	data, err := f.sections.contents(i)
	if err != nil {
		return err
	}
	return f.addSection(i, name, data, len(f.sections.data))
}

// addSection notes what a section says about device code. objectSize is the size of the whole object.
func (f *File) addSection(i int, name, data []byte, objectSize int) error {
	if f.sectionBytes += len(data); f.sectionBytes > objectSize {
		return fmt.Errorf("object is damaged: section %d overlaps others", i)
	}
	if string(name) == RelocatableSection || string(name) == LinkedSection {
		f.fatbinSections = append(f.fatbinSections, FatbinSection{Name: string(name), Data: data, index: i})
	}
	switch string(name) {
	case prunedSection:
		f.Pruned = appendStrings(f.Pruned, data)
	case RelocatableSection:
		f.Fatbins = append(f.Fatbins, data)
	case LinkedSection:
		f.Linked = data
	case offloadingSection:
		f.Offloading = true
	case IDSection:
		for _, id := range appendStrings(nil, data) {
			if covered, ok := strings.CutPrefix(id, CoveredPrefix); ok {
				f.Covers = append(f.Covers, covered)
			} else if id != wholeProgramID {
				f.IDs = append(f.IDs, id)
			}
		}
	case ".nvHRKE", ".nvHRKI":
		f.Kernels = appendStrings(f.Kernels, data)
		f.references = append(f.references, section{string(name), data})
	case ".nvHRDE", ".nvHRDI", ".nvHRCE", ".nvHRCI":
		f.Variables = appendStrings(f.Variables, data)
		f.references = append(f.references, section{string(name), data})
	}
	return nil
}

// appendStrings appends the strings of a section. Any number of zeros may separate them.
func appendStrings(list []string, section []byte) []string {
	for s := range bytes.SplitSeq(section, []byte{0}) {
		if len(s) > 0 {
			list = append(list, string(s))
		}
	}
	return list
}
