package verify

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A demand is the most that any of a group of functions needs of one resource, with the function
// that needs it.
type demand struct {
	amount uint32
	cause  *entity
}

func (d *demand) atLeast(other demand) {
	if other.amount > d.amount {
		*d = other
	}
}

// demands are what some functions need together with all that they may call.
type demands struct {
	registers, barriers, stack, returnStack, virtualResources demand
	flags                                                     [len(flagKinds)]demand // each amount is a mask
}

func (d *demands) atLeast(other *demands) {
	d.registers.atLeast(other.registers)
	d.barriers.atLeast(other.barriers)
	d.stack.atLeast(other.stack)
	d.virtualResources.atLeast(other.virtualResources)
	d.returnStack.atLeast(other.returnStack)
	for i, flag := range other.flags {
		if flag.amount&^d.flags[i].amount != 0 {
			d.flags[i] = demand{d.flags[i].amount | flag.amount, flag.cause}
		}
	}
}

// ownDemands takes the registers and the frame from the given view, because texture helpers cost only the SASS any.
func ownDemands(e *entity, v view) demands {
	n, inView := &e.body().needs[sass], &e.body().needs[v]
	d := demands{
		registers: demand{inView.registers, e}, barriers: demand{n.barriers, e}, stack: demand{inView.frame, e}, returnStack: demand{n.returnStack, e},
		virtualResources: demand{n.virtualResources, e},
	}
	if e.input.IsWholeProgram() { // this covers the callees that the compiler has put in the kernel's own section
		d.stack.atLeast(demand{inView.stack, e})
	}
	for i, bits := range n.flags {
		d.flags[i] = demand{bits, e}
	}
	return d
}

// above returns the stack that a caller with the frame d needs, given the stack of its deepest
// callee.
func (d demand) above(callee demand) demand {
	if callee.amount == 0 {
		return d
	}
	return demand{uint32(min(uint64(d.amount)+uint64(callee.amount), unbounded)), callee.cause}
}

// liveFunction returns the function of a node, or nil if the node is not a live function.
func (c *checker) liveFunction(calls *calls, n digraph.Node) *entity {
	if int(n) < len(c.entities) && calls.live[n] && c.entities[n].kind == kindFunction {
		return c.entities[n]
	}
	return nil
}

// sumDemands propagates demands from callees to callers. It returns the total for each strongly
// connected component of the call graph that has a live function or a prototype.
func (c *checker) sumDemands(calls *calls, v view) []*demands {
	totals := make([]*demands, calls.Len())
	for component := range digraph.Node(calls.Len()) { // callees come first
		var own, callees demands
		var member *entity
		for _, n := range calls.Members(component) {
			if e := c.liveFunction(calls, n); e != nil {
				its := ownDemands(e, v)
				own.atLeast(&its)
				member = e
			}
		}
		if member == nil && len(calls.Successors(component)) == 0 {
			continue
		}
		for _, callee := range calls.Successors(component) {
			if totals[callee] != nil {
				callees.atLeast(totals[callee])
			}
		}
		total := own
		total.atLeast(&callees)
		total.stack, total.returnStack = own.stack.above(callees.stack), own.returnStack.above(callees.returnStack)
		if calls.Cyclic[component] {
			total.stack = demand{unbounded, member}
		}
		totals[component] = &total
	}
	return totals
}

// checkResources checks that each kernel asks the driver for all that its callees need.
func (c *checker) checkResources(calls *calls) {
	var totals [views][]*demands
	for v := range c.out.views() {
		totals[v] = c.sumDemands(calls, v)
	}
	// A kernel needs the sum of its callees' memory barriers, and must list each driver function
	// that it may call. A maximum gives neither, so gather the set of such callees.
	listed := calls.Gather(func(n digraph.Node) digraph.Set {
		isDriverSymbol := int(n) < len(c.entities) && c.entities[n].kind == kindDriverSymbol
		if e := c.liveFunction(calls, n); isDriverSymbol || e != nil && e.body().needs[sass].memoryBarriers > 0 {
			return digraph.Set{n}
		}
		return nil
	})
	for _, kernel := range calls.kernels {
		component := calls.Of[kernel.node]
		for v := range c.out.views() {
			has := &c.out.bodyAt(kernel.out).needs[v]
			c.checkDemands(kernel, v, has, totals[v][component])
			c.checkExternsAndMemoryBarriers(kernel, v, has, listed[component])
		}
		c.checkHeaderRegisters(kernel, totals[sass][component].registers)
	}
	for _, e := range c.entities {
		if e.kind != kindFunction || e.out == 0 {
			continue
		}
		for v := range c.out.views() {
			switch want, got := &e.body().needs[v], &c.out.bodyAt(e.out).needs[v]; {
			case got.frame < want.frame:
				c.fail(Resources, "%s has a frame of %d bytes%s, but needs %d", e, got.frame, v.phrase(), want.frame)
			case got.registers < want.registers && !e.IsKernel():
				c.fail(Resources, "%s has %d registers%s, but needs %d", e, got.registers, v.phrase(), want.registers)
			case !got.hasStack && c.isRoot(e):
				c.fail(Resources, "%s does not say how much stack it needs%s", e, v.phrase())
			}
		}
	}
}

func (c *checker) checkDemands(kernel *entity, v view, has *needs, needs *demands) {
	check := func(kind Kind, what string, got uint32, want demand) {
		switch {
		case got >= want.amount:
		case want.amount == unbounded:
			c.fail(kind, "%s has %d %s%s, but that must be left open, since %s may call itself", kernel, got, what, v.phrase(), want.cause)
		case want.cause == kernel:
			c.fail(kind, "%s has %d %s%s, but needs %d", kernel, got, what, v.phrase(), want.amount)
		default:
			c.fail(kind, "%s has %d %s%s, but needs %d for %s", kernel, got, what, v.phrase(), want.amount, want.cause)
		}
	}
	check(Resources, "registers", has.registers, needs.registers)
	check(Barriers, "barriers", has.barriers, needs.barriers)
	check(Resources, "bytes of stack", has.stack, needs.stack)
	check(Resources, "bytes of call stack", has.returnStack, needs.returnStack)
	check(Attribute, "virtual resources", has.virtualResources, needs.virtualResources)
	if limit := kernel.body().needs[sass].registerLimit; limit != 0 && needs.registers.amount > limit {
		c.fail(Resources, "%s allows %d registers, but needs %d for %s", kernel, limit, needs.registers.amount, needs.registers.cause)
	}
	for i, flag := range needs.flags {
		if flag.amount&^has.flags[i] != 0 {
			c.fail(Attribute, "%s lacks attribute %#x%s, which %s needs", kernel, uint8(flagKinds[i]), v.phrase(), flag.cause)
		}
	}
}

// checkHeaderRegisters checks the register count in the section header of a kernel's code. Only
// cubins before sm_90 have one there.
func (c *checker) checkHeaderRegisters(kernel *entity, total demand) {
	const lastWithCallees cubin.Toolkit = 123 // later nvlinks count the callees' registers only in the attribute
	want := demand{uint32(kernel.section().Registers()), kernel}
	if want.amount != 0 && c.out.origin.Toolkit <= lastWithCallees {
		want.atLeast(total)
	}
	if got := c.out.Sections[c.out.Symbols[kernel.out].Section].Registers(); uint32(got) < want.amount {
		c.fail(Resources, "the section header of %s has %d registers, but needs %d for %s", kernel, got, want.amount, want.cause)
	}
}

// checkExternsAndMemoryBarriers checks that a kernel lists the driver functions among its callees,
// and has the memory barriers of all the others.
func (c *checker) checkExternsAndMemoryBarriers(kernel *entity, v view, has *needs, callees digraph.Set) {
	var barriers demand
	externs := make([]string, has.externs.Len())
	for i := range externs {
		externs[i] = c.out.Symbols[has.externs.At(i)].Name
	}
	for _, n := range callees {
		if e := c.entities[n]; e.kind == kindFunction {
			barriers = demand{barriers.amount + e.body().needs[sass].memoryBarriers, e}
		} else if !slices.Contains(externs, e.Name) && (v == sass || !e.IsTextureHelper()) {
			c.fail(Resources, "%s may call the driver's %s, but does not list it%s", kernel, e, v.phrase())
		}
	}
	if has.memoryBarriers < barriers.amount {
		c.fail(Resources, "%s has %d memory barriers%s, but needs %d with those of %s", kernel, has.memoryBarriers, v.phrase(), barriers.amount, barriers.cause)
	}
}
