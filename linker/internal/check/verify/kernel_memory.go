package verify

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/support/digraph"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// checkKernelMemory checks the memory that each kernel shares with its callees: literal pools,
// texture references and shared variables. Each must be at the offset at which the code of the
// kernel and of all its callees expects it.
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
		f := &fieldCheck{checker: c, property: Data, live: true}
		for _, kernel := range calls.kernels[start:end] {
			f.uses, f.applied = f.uses[:0], f.applied[:0]
			for _, number := range reached[calls.Of[kernel.node]] {
				f.uses = append(f.uses, all[number])
			}
			f.checkLiteralPools(kernel) // this appends to f.uses, if the literals refer to anything
			c.checkTextureRefs(kernel, f.uses)
			c.checkShared(kernel, f.uses)
		}
	})
}

// checkLiteralPools checks that a kernel's bank of literals has the pool of each function that it
// may call.
func (f *fieldCheck) checkLiteralPools(kernel *entity) {
	out := f.checker.out
	pools := slices.DeleteFunc(slices.Clone(f.uses), func(u use) bool { return u.kind != kindLiteralPool })
	// A kernel's code may read its own literals from the start of the bank, with no relocation.
	if kernel.body().literals[sass] != 0 && !slices.ContainsFunc(pools, func(u use) bool { return u.definition == kernel.definition }) && !kernel.rewritten {
		pools = append(pools, use{entity: kernel})
	}
	for v := range out.views() {
		bank := out.bodyAt(kernel.out).literals[v]
		f.view = v
		var relocs []relocation
		if len(pools) > 0 {
			relocs = out.relocationsOf(bank, &f.scratch.out)
		}
		for _, pool := range pools {
			own := pool.body().literals[v]
			if own == 0 {
				continue
			}
			p := piece{input: pool.input, view: v, in: pool.input.whole(own, &f.scratch.in)}
			var ok bool
			if p.out, ok = spanIn(&out.Sections[bank], relocs, pool.offset, p.in.size); !ok {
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

// checkTextureRefs checks that the driver will put each texture reference where the code reads it.
// That takes a relocation in the kernel's parameter bank, after the parameters.
func (c *checker) checkTextureRefs(kernel *entity, uses []use) {
	if !slices.ContainsFunc(uses, func(u use) bool { return u.kind == kindTextureRef }) {
		return
	}
	relocs := c.out.relocationsOf(c.out.bodyAt(kernel.out).parameters, new([]relocation))
	for _, u := range uses {
		if u.kind != kindTextureRef {
			continue
		}
		i := firstAt(relocs, u.offset)
		if i == len(relocs) || relocs[i].Offset != u.offset || c.out.Symbols[relocs[i].Symbol].Name != u.Name {
			c.fail(Data, "the parameter bank of %s has no handle for %s at %#x", kernel, u.entity, u.offset)
		} else if u.offset < kernel.input.Sections[kernel.body().parameters].Size {
			c.fail(Data, "the handle for %s overlaps the parameters of %s", u.entity, kernel)
		}
	}
}
