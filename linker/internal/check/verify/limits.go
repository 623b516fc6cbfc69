package verify

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// No GPU gives one kernel more than this.
const (
	maxRegisters        = 255
	maxRegistersInBlock = 64 << 10
	maxBarriers         = 16
)

// maxStaticShared leaves out the reserved shared memory. Only an "a" target lets static variables fill all that its GPU has.
func maxStaticShared(t target.Target) uint64 {
	const firstWithLessMemory = 120
	switch {
	case t.Variant != target.Specific:
		return 48 << 10
	case t.SM >= firstWithLessMemory:
		return 99 << 10
	}
	return 227 << 10
}

// checkLimits checks that no function of the cubin asks for more than the GPU, or its own launch bounds, allow.
// It needs no inputs, so it covers the code from link-time optimisation too.
func (c *checker) checkLimits() {
	for i, info := range c.out.infos {
		if b := info.body; b != nil && int(b.code[sass]) == i {
			c.checkLimitsOf(b)
		}
	}
}

func (c *checker) checkLimitsOf(b *body) {
	symbol := &c.out.Symbols[b.symbol]
	check := func(kind Kind, what string, v view, got, limit uint64, whose string) {
		if got > limit {
			c.fail(kind, "%s has %d %s%s, but %s allows %d", c.describe(symbol), got, what, v.phrase(), whose, limit)
		}
	}
	for v := range c.out.views() {
		has := &b.needs[v]
		registers := uint64(max(has.registers, uint32(c.out.Sections[b.code[sass]].Registers())))
		check(Resources, "registers", v, registers, maxRegisters, "the GPU")
		check(Resources, "barriers", v, uint64(has.barriers), maxBarriers, "the GPU")
		if !symbol.IsKernel() || !has.hasStack { // no one may launch it
			continue
		}
		if has.registerLimit != 0 {
			check(Resources, "registers", v, registers, uint64(has.registerLimit), "its own limit")
		}
		if has.requiredThreads != 0 {
			check(Resources, "registers", v, registers, maxRegistersInBlock/has.requiredThreads, "the size of its blocks")
		}
		if has.stack != unbounded {
			check(Resources, "bytes of stack", v, uint64(has.stack), cubin.MaxStack, "the GPU")
		}
	}
	check(SharedMemory, "bytes of static shared memory", sass, c.staticShared(b), maxStaticShared(c.Target), "the GPU")
}

// staticShared returns the size of a kernel's shared memory in the cubin, without the reserved part.
func (c *checker) staticShared(kernel *body) uint64 {
	size := c.out.Sections[kernel.shared].Size
	if c.out.SM() >= cubin.FirstReservingSM {
		size -= min(size, cubin.ReservedShared) // a kernel with no static variables may have no section
	}
	return size
}

// describe returns what a fault should print for a function of the cubin: its entity, if the name tells which that is.
func (c *checker) describe(symbol *cubin.Symbol) any {
	if e := c.named(symbol.Name); e != nil {
		return e
	}
	return readableName(symbol)
}
