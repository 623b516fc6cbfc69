package layout

import (
	"debug/elf"
	"math/bits"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// align returns the variable's alignment, which a relocatable cubin stores as the symbol's value.
func (v *SharedVariable) align() uint32 { return uint32(v.Value) }

// packsBefore orders variables by alignment, the strictest first, and then by size, the smallest first.
func (v *SharedVariable) packsBefore(other *SharedVariable) bool {
	return v.align() > other.align() || v.align() == other.align() && v.Size <= other.Size
}

// assignToKernels finds the kernels that use each variable. A variable that only one kernel uses
// becomes private to that kernel. The others are returned, the largest first.
func (s *sharedPlacer) assignToKernels(variables []*SharedVariable, kernels reach.Sets) (multiKernel []*SharedVariable) {
	for _, v := range dialect.SortLikeNvlink(variables, func(a, b *SharedVariable) bool { return a.Size > b.Size }) {
		sets := make([]digraph.Set, len(v.Users))
		for i, fn := range v.Users {
			sets[i] = kernels.Of(fn)
		}
		switch v.Kernels = digraph.Union(sets...); {
		case len(v.Users) == 0 || !v.Defined(): // it takes no room, but it had to be in the sort, where it affects ties
		case len(v.Kernels) == 1:
			k := &s.Kernels[v.Kernels[0]]
			k.private = append(k.private, v)
		default:
			multiKernel = append(multiKernel, v)
		}
	}
	return multiKernel
}

// placeMultiKernel lays out the variables that several kernels use, and, as nvlink does, those
// that only dead code uses. Two variables may overlap if no kernel uses both. So each variable
// joins the first slot that none of its kernels uses yet, and all the variables of a slot
// start at the same offset.
func (s *sharedPlacer) placeMultiKernel(variables []*SharedVariable) {
	if len(variables) == 0 {
		return
	}
	s.HasMultiKernel, s.debugSection.Align = true, s.fileScopeAlign()
	var slots [][]*SharedVariable
	used := make([]slotSet, len(s.Kernels))
	for _, v := range variables {
		slot := firstFreeSlot(used, v.Kernels)
		if slot == len(slots) {
			slots = append(slots, nil)
		}
		slots[slot] = append(slots[slot], v)
		for _, kernel := range v.Kernels {
			used[kernel].add(slot)
		}
	}
	for _, slot := range slots {
		var size uint64
		var align uint32
		for _, v := range slot {
			size, align = max(size, v.Size), max(align, v.align())
		}
		at := s.debugSection.reserve(size, align)
		for _, v := range slot {
			v.Placement = at
			for _, kernel := range v.Kernels {
				k := &s.Kernels[kernel]
				k.Size, k.Variables = at.Offset+v.Size, append(k.Variables, v)
			}
		}
	}
}

// fileScopeAlign returns the strictest alignment of the shared memory that is declared outside all functions.
func (s *sharedPlacer) fileScopeAlign() (align uint32) {
	for _, o := range s.prog.Objects {
		for i, in := range o.InputSections {
			if in.Role == program.RoleShared && in.Owner == nil {
				align = max(align, o.Sections[i].Align)
			}
		}
	}
	if s.prog.Dialect.AlignsDynamicShared {
		for _, array := range s.arrays {
			align = max(align, s.arrayAlign(array.Symbol, array.Object))
		}
	}
	return align
}

// placePrivate makes a kernel's section, and puts its private variables after those that other kernels use too.
func (s *sharedPlacer) placePrivate(kernel *program.Function) {
	k := &s.Kernels[kernel.Node]
	out := &Section{Group: GroupZeros, BelongsTo: s.layout.Code(kernel), Section: cubin.Section{
		Name: kernelSharedPrefix + kernel.Name, Type: cubin.TypeShared, Flags: writableData | elf.SHF_INFO_LINK, Size: k.Size, Align: s.debugSection.Align,
	}}
	for _, v := range dialect.SortLikeNvlink(k.private, (*SharedVariable).packsBefore) {
		v.Placement = out.reserve(v.Size, v.align())
		k.Variables = append(k.Variables, v)
	}
	k.Section, k.Size = out, out.Size
}

// A slotSet has a bit for each slot that a kernel uses.
type slotSet []uint64

const slotsPerWord = 64

func (s *slotSet) add(slot int) {
	for len(*s) <= slot/slotsPerWord {
		*s = append(*s, 0)
	}
	(*s)[slot/slotsPerWord] |= 1 << (slot % slotsPerWord)
}

// firstFreeSlot returns the first slot that none of the kernels uses.
func firstFreeSlot(used []slotSet, kernels digraph.Set) int {
	for word := 0; ; word++ {
		var taken uint64
		for _, kernel := range kernels {
			if word < len(used[kernel]) {
				taken |= used[kernel][word]
			}
		}
		if ^taken != 0 {
			return word*slotsPerWord + bits.TrailingZeros64(^taken)
		}
	}
}
