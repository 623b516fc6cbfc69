// Package register writes the host code that hands a linked fatbin to the CUDA runtime.
//
// Each object that nvcc or clang compiles with relocatable device code calls
// __cudaRegisterLinkedBinary<id> at start-up, where <id> is its module's id, and the device link
// must define those functions. The registration code defines them, embeds the fatbin, and registers
// it once the last module has called. Object writes that code as an ELF object, and Source writes it
// as C. Header writes only the list of ids, for builds that compile NVIDIA's link.stub instead.
// docs/internals/registration.md describes what the code does.
package register

import (
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
)

// linkedWrapperVersion says that a wrapper's last field lists the fatbins that were linked.
const linkedWrapperVersion = 2

// A Program is what the registration code registers.
type Program struct {
	Linked []Module // in link order
	// Unextracted are the lazy archive members that the device link did not extract. The host linker
	// may still extract such a member, so each gets a function too, which registers nothing.
	Unextracted []Module
	Windows     bool // the host; every module is then Beside

	// Header does not use these.
	Fatbin  []byte
	Symbols []string // more symbols to define, each as a byte
	Guards  []string // likewise, but always hidden; they are there to clash with an object that does not suit the link
	Hide    bool     // whether a shared library keeps those symbols, and the functions of modules Beside, to itself
}

// A Module is a module of a Program.
type Module struct {
	ID        string // valid as part of a C identifier; empty for a bare module
	Placement Placement
	// Replaces is true if the module comes from a shared library whose own device link, if it has one, this link replaces.
	Replaces bool
	// Bare is the fatbin of a linked module that has no host code. The registration code embeds it,
	// because the driver needs it to link the program again for another GPU.
	Bare []byte
	// WarnAs is the name by which the program warns that it has this unextracted member's host code.
	// If it is empty, the program is silent.
	WarnAs string
}

// A Placement says where the host code of a module may be.
type Placement uint8

const (
	Beside         Placement = iota // in the same executable or shared library as the registration code
	Private                         // the same, and no other file ever calls its function, as with the device runtime
	Anywhere                        // beside the registration code, or in another shared library
	AnywhereHidden                  // the same, but that library would not export the module's wrapper
)

// visibility returns the visibility of the function of a module with this placement. A shared library with no
// device link can call a protected function. But a file that defines one always calls its own, so two device
// links in one process may have a module in common.
func (p *Program) visibility(placement Placement) elf.SymVis {
	if placement == Private || placement == Beside && p.Hide {
		return elf.STV_HIDDEN
	}
	return elf.STV_PROTECTED
}

// extraSymbols yields the Symbols and the Guards, each with its visibility.
func (p *Program) extraSymbols(yield func(string, elf.SymVis) bool) {
	for i, name := range slices.Concat(p.Symbols, p.Guards) {
		visibility := elf.STV_DEFAULT
		if p.Hide || i >= len(p.Symbols) {
			visibility = elf.STV_HIDDEN
		}
		if !yield(name, visibility) {
			return
		}
	}
}

// isReplaceable reports whether a program's device link may take a linked module over, with --dynamic-host.
// That link defines the symbol hostobj.ReplacementPrefix + id, to which this one has a weak reference.
func (p *Program) isReplaceable(m Module) bool {
	return !p.Windows && !p.Hide && !m.Replaces
}

// callers returns how many linked modules have host code, and so call the registration code.
func (p *Program) callers() (count int) {
	for _, m := range p.Linked {
		if m.Bare == nil {
			count++
		}
	}
	return count
}

// Embedded returns the fatbins that the registration code holds: the linked one, and then those of
// the bare modules.
func (p *Program) Embedded() []byte {
	fatbins, _ := p.embed()
	return fatbins
}

// embed also returns the offset of each linked module's fatbin, which is zero unless the module is bare.
func (p *Program) embed() (fatbins []byte, offsets []int) {
	fatbins, offsets = slices.Clip(p.Fatbin), make([]int, len(p.Linked))
	for i, m := range p.Linked {
		if m.Bare != nil && p.callers() > 0 {
			offsets[i] = len(fatbins)
			fatbins = append(append(fatbins, m.Bare...), make([]byte, -len(m.Bare)&(fatbin.Alignment-1))...)
		}
	}
	return fatbins, offsets
}

// leftOutFormat is the warning about an unextracted member, as a format for C's printf.
const leftOutFormat = "cudalink: warning: the kernels and device variables of %s cannot be used, because the device link " +
	"did not extract it. If the program needs them, link that library whole, or give the device link the host code that uses it.\n"

// missingModuleFormat is the message about a linked module that has not called by the time that the program ends.
const missingModuleFormat = "cudalink: a device link registered no kernel, because its module %s never called it. " +
	"Is that in a shared library with its own device link, or in one that --as-needed dropped?\n"
