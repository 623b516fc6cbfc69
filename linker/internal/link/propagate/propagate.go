// Package propagate works out what each kernel needs together with all that it may call.
//
// The driver launches a kernel by the kernel's own attributes, so those must cover its callees.
// A kernel needs the most registers and barriers of any function that may run within it, and every
// feature that any of them uses. Its stack is the sum of the frames along its deepest chain of calls,
// and is unknown if any of those functions is recursive.
//
// One sweep over the condensed call graph does this, since callees come before their callers there.
package propagate

import (
	"math"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// UnknownStack is the stack size of a kernel that may recurse.
const UnknownStack = math.MaxUint32

// Needs is the result of the pass.
type Needs struct {
	live     *marklive.Liveness
	defaults dialect.DefaultSet // the attributes that every function must have

	component    []digraph.Node      // by function
	total        []program.Resources // by component
	totalExterns []digraph.Set       // by component
	ownExterns   []digraph.Set       // by function
}

// Total returns what a node of the call graph needs together with all that it may call.
func (n *Needs) Total(node digraph.Node) *program.Resources { return &n.total[n.component[node]] }

// Externs returns the functions that the driver must resolve for a function: driver functions, and
// kernels that it may launch. For a root that includes the externs of all that it may call.
func (n *Needs) Externs(fn *program.Function) digraph.Set {
	if n.live.IsRoot(fn.Node) {
		return n.totalExterns[n.component[fn.Node]]
	}
	return n.ownExterns[fn.Node]
}

// Resources carries resources from callees to callers. It returns nil for a partial link, which leaves that to the final link.
func Resources(p *program.Program, live *marklive.Liveness, graph *reach.Graph) *Needs {
	if p.Config.Relocatable {
		return nil
	}
	n := &Needs{live: live, defaults: chooseDefaults(p, live), component: graph.Components.Of}
	n.sweep(graph)
	n.sumMemoryBarriers(p, graph)
	n.gatherExterns(p, graph)
	if live.LoneKernel != nil {
		n.giveAllTo(live.LoneKernel, p)
	}
	return n
}

// sweep gives each component the most that any of its members or callees needs, and adds up the stack sizes.
func (n *Needs) sweep(graph *reach.Graph) {
	c := graph.Components
	n.total = make([]program.Resources, c.Len())
	for component := range digraph.Node(c.Len()) {
		var members, callees program.Resources
		for _, member := range c.Members(component) {
			if fn := graph.LiveFunction(member); fn != nil {
				own := n.own(fn)
				members.Include(&own)
			}
		}
		for _, callee := range c.Successors(component) {
			callees.Include(&n.total[callee])
		}
		total := members
		total.Include(&callees)
		total.Stack = addStacks(members.Stack, callees.Stack)
		total.ReturnStack = addStacks(members.ReturnStack, callees.ReturnStack)
		if c.Cyclic[component] || total.Stack == UnknownStack {
			total.Stack, total.ReturnStack = UnknownStack, UnknownStack
		}
		n.total[component] = total
	}
}

func addStacks(a, b uint32) uint32 {
	return uint32(min(uint64(a)+uint64(b), UnknownStack))
}

// sumMemoryBarriers gives each kernel the sum over the functions that may run within it.
// Each mbarrier is an object of its own, which two functions cannot share as they do a register.
func (n *Needs) sumMemoryBarriers(p *program.Program, graph *reach.Graph) {
	withBarriers := graph.FunctionsRunBy(func(fn *program.Function) bool { return fn.MemoryBarriers > 0 })
	for _, kernel := range graph.Kernels {
		total := n.Total(kernel.Node)
		total.MemoryBarriers = 0
		for _, callee := range withBarriers.Of(kernel) {
			total.MemoryBarriers += p.Functions[callee].MemoryBarriers
		}
	}
}

func (n *Needs) gatherExterns(p *program.Program, graph *reach.Graph) {
	n.ownExterns = make([]digraph.Set, len(n.component))
	for _, fn := range p.Functions {
		if n.live.IsLive(fn.Node) {
			n.ownExterns[fn.Node] = n.externsForDriver(fn)
		}
	}
	n.totalExterns = graph.Components.Gather(func(node digraph.Node) digraph.Set { return n.ownExterns[node] })
}

// externsForDriver returns those of a function's externs that the link has not resolved for good:
// the functions that are still undefined, and kernels.
func (n *Needs) externsForDriver(fn *program.Function) (set digraph.Set) {
	for i := range fn.Externs.Len() {
		if s := fn.Object.Resolved[fn.Externs.At(i)]; s.IsFunction() && (!s.Defined() || s.IsKernel()) && n.live.IsLive(s.Func.Node) {
			set = append(set, s.Func.Node)
		}
	}
	slices.Sort(set)
	return slices.Compact(set)
}
