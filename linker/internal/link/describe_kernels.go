package link

import "github.com/cudalink/cudalink/linker/internal/support/digraph"

// A KernelUse says what a kernel needs together with all that it may call.
type KernelUse struct {
	*Item
	Registers     Use
	RegisterLimit uint32
	Stack         Use // if Recursive, From is a function on the cycle and the amount means nothing
	Recursive     bool
	Shared        Use // static, without what the system reserves
	Constant      Use // its own banks: parameters and literals
}

// A Use is an amount, and the function that is most to blame for it: nil for none.
type Use struct {
	Amount uint64
	From   *Item
}

func (d *describer) kernelUses() (uses []KernelUse) {
	registers, recursion, frames := d.flow.blameRegisters(), d.flow.blameRecursion(), d.largestFrames()
	sharedBytes := make([]uint64, len(d.functions))
	for _, v := range d.layout.shared.variables {
		for _, fn := range v.users {
			if !v.isDynamicShared() {
				sharedBytes[fn.node] += v.Size
			}
		}
	}
	shared := d.flow.blame(func(fn *function) uint64 { return sharedBytes[fn.node] })
	literals := d.flow.blame(func(fn *function) uint64 { return fn.obj.Sections[fn.literals].Size })
	constant := make([]uint64, len(d.functions))
	for _, s := range d.layout.sections {
		if (s.group == groupConstants || s.group == groupParameters) && s.info != nil {
			constant[s.info.fn.node] += s.Size
		}
	}

	use := func(amount uint64, from *function) Use {
		if from == nil {
			return Use{Amount: amount}
		}
		return Use{amount, d.nodes[from.node]}
	}
	for _, kernel := range d.flow.kernels {
		if !d.flow.isKernel(kernel.node) || kernel.replacesDriverFunction() {
			continue
		}
		total := d.needs.of(kernel)
		k := KernelUse{
			Item:          d.nodes[kernel.node],
			Registers:     use(uint64(total.registers), registers.culprit(kernel)),
			RegisterLimit: kernel.maxRegisters,
			Stack:         use(uint64(total.stack), frames[d.needs.component[kernel.node]]),
			Shared:        use(d.layout.shared.kernels[kernel.node].size, shared.culprit(kernel)),
			Constant:      use(constant[kernel.node], literals.culprit(kernel)),
		}
		if fn := recursion.culprit(kernel); fn != nil {
			k.Stack, k.Recursive = use(0, fn), true
		}
		uses = append(uses, k)
	}
	return uses
}

// largestFrames returns, for each component, the function with the largest frame on its deepest chain of calls.
func (d *describer) largestFrames() []*function {
	c := d.flow.components
	largest := make([]*function, c.Len())
	for component := range digraph.Node(c.Len()) {
		var deepest uint32
		for _, callee := range c.Successors(component) {
			if stack := d.needs.total[callee].stack; stack > deepest {
				deepest, largest[component] = stack, largest[callee]
			}
		}
		below := largest[component]
		if fn := d.flow.function(c.Members(component)[0]); fn != nil && fn.stack > 0 && (below == nil || fn.stack >= below.stack) {
			largest[component] = fn
		}
	}
	return largest
}
