package link

import (
	"math"

	"github.com/cudalink/cudalink/linker/internal/digraph"
)

// unknownStack is the stack size of a kernel that recurses.
const unknownStack = math.MaxUint32

// needs holds what each function needs together with all that it may call.
type needs struct {
	component []digraph.Node // by function
	total     []resources    // by component
	externs   reach          // the functions that the driver provides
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
	n.externs = f.below(func(fn *function) bool { return !fn.Defined() })
	return n
}

func (r *resources) atLeast(other *resources) {
	r.registers = max(r.registers, other.registers)
	r.stack = max(r.stack, other.stack)
	r.returnStack = max(r.returnStack, other.returnStack)
	r.barriers = max(r.barriers, other.barriers)
	r.virtualResources = max(r.virtualResources, other.virtualResources)
	r.features |= other.features
}

func addStacks(a, b uint32) uint32 {
	return uint32(min(uint64(a)+uint64(b), unknownStack))
}
