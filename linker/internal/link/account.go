package link

import (
	"math"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// unknownStack is the stack size of a kernel that recurses.
const unknownStack = math.MaxUint32

// needs holds what each function needs together with all that it may call.
type needs struct {
	component  []digraph.Node // by function
	total      []resources    // by component
	externs    []digraph.Set  // by component
	ownExterns []digraph.Set  // by function
}

func (n *needs) of(fn *function) *resources { return &n.total[n.component[fn.node]] }

// account carries resources from callees to callers, in one pass over the components.
func account(p *program, f *flow) *needs {
	c := f.components
	n := &needs{component: c.Of, total: make([]resources, c.Len())}
	for component := range digraph.Node(c.Len()) {
		var own, callees resources
		for _, member := range c.Members(component) {
			if fn := f.function(member); fn != nil {
				own.atLeast(&fn.resources)
			}
		}
		for _, callee := range c.Successors(component) {
			callees.atLeast(&n.total[callee])
		}
		total := own
		total.atLeast(&callees)
		total.stack = addStacks(own.stack, callees.stack)
		total.returnStack = addStacks(own.returnStack, callees.returnStack)
		if c.Cyclic[component] {
			total.stack, total.returnStack = unknownStack, unknownStack
		}
		n.total[component] = total
	}

	// Memory barriers are objects of their own, so a kernel has those of all its callees.
	withBarriers := f.below(func(fn *function) bool { return fn.memoryBarriers > 0 })
	for _, kernel := range f.kernels {
		total := n.of(kernel)
		total.memoryBarriers = 0
		for _, callee := range withBarriers.from(kernel) {
			total.memoryBarriers += p.functions[callee].memoryBarriers
		}
	}
	n.ownExterns = make([]digraph.Set, len(c.Of))
	for _, fn := range p.functions {
		if f.live.has(fn.node) {
			n.ownExterns[fn.node] = fn.driverExterns(f.live)
		}
	}
	n.externs = c.Gather(func(node digraph.Node) digraph.Set { return n.ownExterns[node] })
	if f.live.sole != nil {
		n.chargeAll(f, f.live.sole)
	}
	return n
}

// chargeAll gives a program's only kernel the attributes of every function that
// is kept, as nvlink does, even of one whose address is merely taken.
func (n *needs) chargeAll(f *flow, kernel *function) {
	var all resources
	for _, fn := range f.functions {
		if f.live.has(fn.node) {
			charged := fn.resources
			if !charged.barriersInAttribute { // a count in a section's flags passes only along calls
				charged.barriers = 0
			}
			all.atLeast(&charged)
			all.memoryBarriers += fn.memoryBarriers
		}
	}
	total := n.of(kernel)
	all.registers, all.stack, all.returnStack = total.registers, total.stack, total.returnStack
	all.barriers = max(all.barriers, total.barriers)
	all.countsMemoryBarriers = kernel.countsMemoryBarriers || all.memoryBarriers > 0
	all.virtualResources = total.virtualResources // nvlink charges a lone kernel for none, not even its callees'
	*total = all
	n.externs[n.component[kernel.node]] = digraph.Union(n.ownExterns...)
}

// driverExterns returns those of a function's externs that the driver must see
// to: the functions that it provides, and kernels that the function may launch.
func (fn *function) driverExterns(live *liveness) (set digraph.Set) {
	for i := range fn.externs.Len() {
		if s := fn.obj.symbols[fn.externs.At(i)]; s.isFunction() && (!s.Defined() || s.IsKernel()) && live.has(s.fn.node) {
			set = append(set, s.fn.node)
		}
	}
	slices.Sort(set)
	return slices.Compact(set)
}

func (n *needs) externsOf(fn *function, live *liveness) digraph.Set {
	if live.entry[fn.node] {
		return n.externs[n.component[fn.node]]
	}
	return n.ownExterns[fn.node]
}

func (r *resources) atLeast(other *resources) {
	r.registers = max(r.registers, other.registers)
	r.stack = max(r.stack, other.stack)
	r.returnStack = max(r.returnStack, other.returnStack)
	r.barriers = max(r.barriers, other.barriers)
	r.virtualResources = max(r.virtualResources, other.virtualResources)
	r.countsMemoryBarriers = r.countsMemoryBarriers || other.countsMemoryBarriers
	r.barriersInAttribute = r.barriersInAttribute || other.barriersInAttribute
	r.language = r.language.with(other.language)
	r.features |= other.features
	r.masks.add(&other.masks)
}

func addStacks(a, b uint32) uint32 {
	return uint32(min(uint64(a)+uint64(b), unknownStack))
}
