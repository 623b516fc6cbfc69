package propagate

import (
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// giveAllTo gives a lone kernel the attributes of every live function, as nvlink does. That includes
// a function that is live only because its address is taken. Registers, stacks and virtual
// resources still come only from the functions that the kernel may call.
func (n *Needs) giveAllTo(kernel *program.Function, p *program.Program) {
	var all program.Resources
	for _, fn := range p.Functions {
		if n.live.IsLive(fn.Node) {
			own := n.own(fn)
			if !own.HasBarrierAttribute { // a count in a section's flags passes only along calls
				own.Barriers = 0
			}
			all.Include(&own)
			all.MemoryBarriers += fn.MemoryBarriers
		}
	}
	total := n.Total(kernel.Node)
	all.Registers, all.Stack, all.ReturnStack, all.VirtualResources = total.Registers, total.Stack, total.ReturnStack, total.VirtualResources
	all.Barriers = max(all.Barriers, total.Barriers)
	all.HasMemoryBarrierAttribute = kernel.HasMemoryBarrierAttribute || all.MemoryBarriers > 0
	*total = all
	n.totalExterns[n.component[kernel.Node]] = digraph.Union(n.ownExterns...)
}
