package describe

import (
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// kernelUses says what each kernel needs, and which function contributes most to each need.
func (d *describer) kernelUses() (uses []KernelUse) {
	registers, recursion, frames := d.Graph.MostRegisters(), d.Graph.NearestRecursion(), d.largestFrames()
	sharedBytes, constantBytes := d.sharedBytes(), d.constantBytes()
	shared := d.Graph.HeaviestBy(func(fn *program.Function) uint64 { return sharedBytes[fn.Node] })
	literals := d.Graph.HeaviestBy(func(fn *program.Function) uint64 { return fn.Object.Sections[fn.LiteralPool].Size })

	use := func(amount uint64, from *program.Function) Use {
		if from == nil {
			return Use{Amount: amount}
		}
		return Use{amount, d.nodes[from.Node]}
	}
	for _, kernel := range d.Graph.Kernels {
		if !d.Live.IsRoot(kernel.Node) || kernel.ReplacesDriverFunction() {
			continue
		}
		total := d.Needs.Total(kernel.Node)
		k := KernelUse{
			Item:          d.nodes[kernel.Node],
			Registers:     use(uint64(total.Registers), registers.Within(kernel)),
			RegisterLimit: kernel.MaxRegisters,
			Stack:         use(uint64(total.Stack), frames[d.Graph.Components.Of[kernel.Node]]),
			Shared:        use(d.Layout.Shared.Kernels[kernel.Node].Size, shared.Within(kernel)),
			Constant:      use(constantBytes[kernel.Node], literals.Within(kernel)),
		}
		if fn := recursion.Within(kernel); fn != nil || kernel.Stack == propagate.UnknownStack { // with -ewp, the compiler finds the cycle
			k.Stack, k.Recursive = use(0, fn), true
		}
		uses = append(uses, k)
	}
	return uses
}

// sharedBytes returns, by function, the total size of the static shared variables that its own code uses.
func (d *describer) sharedBytes() []uint64 {
	sizes := make([]uint64, len(d.Program.Functions))
	for _, v := range d.Layout.Shared.Variables {
		for _, fn := range v.Users {
			sizes[fn.Node] += v.Size // zero for an extern __shared__ array
		}
	}
	return sizes
}

// constantBytes returns, by function, the total size of the constant banks that belong to it.
func (d *describer) constantBytes() []uint64 {
	sizes := make([]uint64, len(d.Program.Functions))
	for _, s := range d.Layout.Sections {
		if (s.Group == layout.GroupConstants || s.Group == layout.GroupParameters) && s.BelongsTo != nil {
			sizes[s.BelongsTo.Func.Node] += s.Size
		}
	}
	return sizes
}

// largestFrames returns, by component of the call graph, the function with the largest frame on
// the chain of calls that needs the most stack.
func (d *describer) largestFrames() []*program.Function {
	c := d.Graph.Components
	largest := make([]*program.Function, c.Len())
	for component := range digraph.Node(c.Len()) {
		var deepest uint32
		for _, callee := range c.Successors(component) {
			if stack := d.Needs.Total(c.Members(callee)[0]).Stack; stack > deepest {
				deepest, largest[component] = stack, largest[callee]
			}
		}
		inCallees := largest[component]
		if fn := d.Graph.LiveFunction(c.Members(component)[0]); fn != nil && fn.Stack > 0 && (inCallees == nil || fn.Stack >= inCallees.Stack) {
			largest[component] = fn
		}
	}
	return largest
}
