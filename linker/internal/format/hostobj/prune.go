package hostobj

import (
	"debug/elf"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
)

// prunedSection lists the ids of the modules whose relocatable code has been removed, each followed
// by a zero byte. A host linker joins these lists, and does not load them into the program's memory.
const prunedSection = ".cudalink.pruned"

// NeedsCubinsPrefix and a module's id name a symbol that both a pruned object and a device link with no cubins may
// define. A host link of the two then fails, where it would otherwise give a program that runs on no GPU.
const NeedsCubinsPrefix = "cudalink_pruning_removed_code_that_a_PTX_only_link_needs"

// Marks are the ids of the modules that Rewrite marks.
type Marks struct {
	Pruned     []string // in prunedSection
	NeedCubins []string // with a symbol of NeedsCubinsPrefix
}

// prunableMachines are the CPUs that CUDA runs on. Their relocations all have the same layout.
var prunableMachines = []elf.Machine{elf.EM_X86_64, elf.EM_AARCH64, elf.EM_PPC64, elf.EM_RISCV}

// A Replacement gives new bytes for one fatbin of a section. Old is the fatbin's present bytes.
type Replacement struct {
	Offset   int
	Old, New []byte
}

// A FatbinSection is a section that holds fatbins.
type FatbinSection struct {
	Name         string
	Data         []byte
	Replacements []Replacement // for Rewrite, in the order of their offsets

	index int
}

// FatbinSections returns each RelocatableSection and LinkedSection, in the object's order.
func (f *File) FatbinSections() []FatbinSection {
	return slices.Clone(f.fatbinSections)
}

// HasCompilerIR reports whether the object has the host compiler's IR, for link-time optimisation.
func (f *File) HasCompilerIR() bool {
	for i := range f.sections.count() {
		name, _ := f.sections.name(i, nameLimit)
		if strings.HasPrefix(string(name), ".gnu.lto_") || string(name) == ".llvm.lto" {
			return true
		}
	}
	return false
}

// Rewrite returns a copy of the object with some fatbins replaced, and with the given modules
// marked. Sections and symbols keep their indexes. Symbols and relocations that point at a
// fatbin follow it to its new offset.
func (f *File) Rewrite(sections []FatbinSection, marks Marks) ([]byte, error) {
	if !slices.Contains(prunableMachines, f.Machine) {
		return nil, fmt.Errorf("cannot rewrite an object for %s", CPUName(f.Machine))
	}
	e, err := newEditor(f.sections)
	if err != nil {
		return nil, err
	}
	moves := map[int]*FatbinSection{}
	for i := range sections {
		if s := &sections[i]; len(s.Replacements) > 0 {
			moves[s.index], e.bodies[s.index] = s, s.replaced()
		}
	}
	if err := e.follow(moves, f.Machine); err != nil {
		return nil, err
	}
	if len(marks.Pruned) > 0 {
		e.appendTo(prunedSection, strings.Join(marks.Pruned, "\x00")+"\x00")
	}
	for _, id := range marks.NeedCubins {
		e.defineMark(NeedsCubinsPrefix + id)
	}
	return e.bytes(), nil
}

// shrinkage returns how far the rest of the section moves up. The later fatbins stay aligned.
func (r *Replacement) shrinkage() int {
	return (len(r.Old) - len(r.New)) &^ (fatbin.Alignment - 1)
}

func (s *FatbinSection) replaced() []byte {
	var out []byte
	var done int
	for _, r := range s.Replacements {
		out = append(append(out, s.Data[done:r.Offset]...), r.New...)
		out = append(out, make([]byte, len(r.Old)-len(r.New)-r.shrinkage())...)
		done = r.Offset + len(r.Old)
	}
	return append(out, s.Data[done:]...)
}

var errInsideFatbin = errors.New("points inside a fatbin, so cudalink cannot tell what it means once images are gone")

// moved returns the new offset of a place in the section.
func (s *FatbinSection) moved(offset int64) (int64, error) {
	moved := offset
	for i := range s.Replacements {
		r := &s.Replacements[i]
		if offset <= int64(r.Offset) {
			break
		}
		if offset < int64(r.Offset+len(r.Old)) {
			return 0, fmt.Errorf("%w (offset %d of %s)", errInsideFatbin, offset, s.Name)
		}
		moved -= int64(r.shrinkage())
	}
	return moved, nil
}
