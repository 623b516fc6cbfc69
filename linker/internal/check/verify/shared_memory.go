package verify

import (
	"cmp"
	"slices"
)

// checkShared checks the shared variables that a kernel or its callees use. All code must agree on
// each variable's offset, and the variables must be aligned, fit the kernel's size and not overlap.
func (c *checker) checkShared(kernel *entity, uses []use) {
	uses = slices.DeleteFunc(uses, func(u use) bool { return u.kind != kindShared && u.kind != kindDynamicShared })
	if len(uses) == 0 {
		return
	}
	section := &c.out.Sections[c.out.bodyAt(kernel.out).shared]
	size := c.staticShared(c.out.bodyAt(kernel.out))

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
		if u.kind == kindDynamicShared {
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
	c.checkDynamicShared(kernel, slices.DeleteFunc(uses, func(u use) bool { return u.kind != kindDynamicShared }), furthest, size)
}

// checkDynamicShared checks a kernel's extern __shared__ arrays. They all stand for the dynamic
// shared memory that a launch adds to the kernel's size, so they must start at one offset, after
// last, the static variable that ends highest.
func (c *checker) checkDynamicShared(kernel *entity, arrays []use, last use, size uint64) {
	const leastAlign = 16 // an input records no alignment before CUDA 13.1, and 16 suits every built-in type
	for _, u := range arrays {
		switch align := max(u.declaredAlign, leastAlign); {
		case last.entity != nil && u.offset < last.offset+last.Size:
			c.fail(SharedMemory, "within %s, the extern array %s starts at %#x, before the end of %s", kernel, u.entity, u.offset, last.entity)
		case u.offset%align != 0:
			c.fail(DynamicStart, "within %s, the extern array %s starts at %#x, but must be aligned to %d bytes", kernel, u.entity, u.offset, align)
		case u.offset > size:
			c.fail(DynamicStart, "%s has %d bytes, but the extern array %s starts at %#x, so it is shorter than the launch asks", kernel, size, u.entity, u.offset)
		case u.offset != arrays[0].offset:
			c.fail(SharedMemory, "within %s, the extern arrays %s and %s start at different offsets", kernel, arrays[0].entity, u.entity)
		}
	}
}
