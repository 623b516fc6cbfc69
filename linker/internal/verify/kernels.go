package verify

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/digraph"
	"github.com/cudalink/cudalink/linker/internal/parallel"
)

// checkKernelMemory checks that each kernel has, at the offsets that its own code and its
// callees' expect, the literals, the handles and the shared variables that they use.
func (c *checker) checkKernelMemory(calls *calls, byFunction [][]use) {
	var all []use
	numbers := map[use]digraph.Node{}
	reached := calls.Gather(func(n digraph.Node) (set digraph.Set) {
		for _, u := range byFunction[n] {
			number, ok := numbers[u]
			if !ok {
				number, all = digraph.Node(len(all)), append(all, u)
				numbers[u] = number
			}
			set = append(set, number)
		}
		slices.Sort(set)
		return set
	})
	parallel.Ranges(len(calls.kernels), func(start, end int) {
		f := &fieldCheck{checker: c, property: Data, runs: true}
		for _, kernel := range calls.kernels[start:end] {
			f.uses, f.filled = f.uses[:0], f.filled[:0]
			for _, number := range reached[calls.Of[kernel.node]] {
				f.uses = append(f.uses, all[number])
			}
			f.checkBank(kernel) // which adds the uses of the literals themselves
			c.checkHandles(kernel, f.uses)
			c.checkShared(kernel, f.uses)
		}
	})
}

// checkBank checks a kernel's bank of literals.
func (f *fieldCheck) checkBank(kernel *entity) {
	out := f.checker.out
	pools := slices.DeleteFunc(slices.Clone(f.uses), func(u use) bool { return u.kind != kindLiterals })
	// A kernel's code may read its own literals from the start of the bank, with no relocation.
	if kernel.body().literals[machine] != 0 && !slices.ContainsFunc(pools, func(u use) bool { return u.definition == kernel.definition }) && !kernel.rewritten {
		pools = append(pools, use{entity: kernel})
	}
	for v := range out.views() {
		bank := out.bodyAt(kernel.out).literals[v]
		f.view = v
		var rows []row
		if len(pools) > 0 {
			rows = out.rowsOf(bank, &f.scratch.out)
		}
		for _, pool := range pools {
			own := pool.body().literals[v]
			if own == 0 {
				continue
			}
			p := piece{input: pool.input, view: v, in: pool.input.whole(own, &f.scratch.in)}
			var ok bool
			if p.out, ok = spanIn(&out.Sections[bank], rows, pool.offset, p.in.size); !ok {
				f.fail(Data, "the bank of %s%s has no room for the literals of %s, at %#x", kernel, f.view.phrase(), pool.entity, pool.offset)
			} else if change := p.difference(false, &f.scratch); change != "" {
				f.fail(Data, "the bank of %s%s does not have the literals of %s at %#x: %s", kernel, f.view.phrase(), pool.entity, pool.offset, change)
			} else {
				f.owner = pool.entity
				f.checkFields(p)
			}
		}
	}
}

// checkHandles checks that the driver will put each texture's or surface's handle where the code reads it.
func (c *checker) checkHandles(kernel *entity, uses []use) {
	if !slices.ContainsFunc(uses, func(u use) bool { return u.kind == kindHandle }) {
		return
	}
	rows := c.out.rowsOf(c.out.bodyAt(kernel.out).parameters, new([]row))
	for _, u := range uses {
		if u.kind != kindHandle {
			continue
		}
		i := firstAt(rows, u.offset)
		if i == len(rows) || rows[i].Offset != u.offset || c.out.Symbols[rows[i].Symbol].Name != u.Name {
			c.fail(Data, "the parameter bank of %s has no handle for %s at %#x", kernel, u.entity, u.offset)
		} else if u.offset < kernel.input.Sections[kernel.body().parameters].Size {
			c.fail(Data, "the handle for %s overlaps the parameters of %s", u.entity, kernel)
		}
	}
}

// checkShared checks the shared variables that a kernel can reach.
func (c *checker) checkShared(kernel *entity, uses []use) {
	uses = slices.DeleteFunc(uses, func(u use) bool { return u.kind != kindShared && u.kind != kindDynamic })
	if len(uses) == 0 {
		return
	}
	section := &c.out.Sections[c.out.bodyAt(kernel.out).shared]
	size := section.Size
	if c.out.SM() >= cubin.FirstReservingSM {
		size -= min(size, cubin.ReservedShared) // a kernel with no static variables may have no section
	}

	slices.SortFunc(uses, use.compare)
	uses = slices.Compact(uses)
	for i := 1; i < len(uses); i++ {
		if a, b := uses[i-1], uses[i]; a.entity == b.entity && a.offset != b.offset {
			c.fail(SharedMemory, "within %s, some code has %s at %#x and some at %#x", kernel, a.entity, a.offset, b.offset)
			return
		}
	}
	slices.SortStableFunc(uses, func(a, b use) int { return cmp.Compare(a.offset, b.offset) })
	var furthest use
	var end uint64
	for _, u := range uses {
		if u.kind == kindDynamic {
			continue
		}
		switch {
		case u.offset%u.alignment() != 0:
			c.fail(SharedMemory, "within %s, %s is at %#x, but must be aligned to %d bytes", kernel, u.entity, u.offset, u.alignment())
		case u.offset > size || u.Size > size-u.offset:
			c.fail(SharedMemory, "%s has %d bytes, but %s needs %d at %#x", kernel, size, u.entity, u.Size, u.offset)
			return
		case u.offset < end:
			c.fail(SharedMemory, "within %s, %s overlaps %s", kernel, u.entity, furthest.entity)
		case uint64(max(section.Align, 1)) < u.alignment():
			c.fail(SharedMemory, "the memory of %s is aligned to %d bytes, but %s needs %d", kernel, section.Align, u.entity, u.alignment())
		}
		if u.offset+u.Size > end {
			furthest, end = u, u.offset+u.Size
		}
	}
	c.checkDynamic(kernel, slices.DeleteFunc(uses, func(u use) bool { return u.kind != kindDynamic }), furthest, size)
}

// checkDynamic checks a kernel's extern __shared__ arrays, which all name the bytes that its launch adds to its size.
func (c *checker) checkDynamic(kernel *entity, arrays []use, last use, size uint64) {
	for _, u := range arrays {
		switch {
		case last.entity != nil && u.offset < last.offset+last.Size:
			c.fail(SharedMemory, "within %s, the extern array %s starts at %#x, before the end of %s", kernel, u.entity, u.offset, last.entity)
		case u.offset%max(u.asked, 1) != 0:
			c.fail(DynamicStart, "within %s, the extern array %s starts at %#x, but must be aligned to %d bytes", kernel, u.entity, u.offset, u.asked)
		case u.offset > size:
			c.fail(DynamicStart, "%s has %d bytes, but the extern array %s starts at %#x, so it is shorter than the launch asks", kernel, size, u.entity, u.offset)
		case u.offset != arrays[0].offset:
			c.fail(SharedMemory, "within %s, the extern arrays %s and %s start at different offsets", kernel, arrays[0].entity, u.entity)
		}
	}
}
