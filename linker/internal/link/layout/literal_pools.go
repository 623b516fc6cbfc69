package layout

import (
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A function's literals and jump tables are in its literal pool, which its code reads from a
// constant bank. Each kernel has one such bank, with its own pool and those of its callees.
// A callee has one copy of its code, so its pool has one offset: the first that is free in all
// the kernels within which it may run.

// A pool is the literal pool of one live function.
type pool struct {
	fn    *program.Function // the prevailing copy
	first *program.Function // the first copy that has a pool, even if it is discarded
	// copies are those that take room. As in nvlink, they are the prevailing copy and all copies after it.
	copies []*program.Function
	align  uint32 // the strictest of all copies
}

// PoolPlaces returns where an input section lies in the kernels' banks, if it is a literal pool.
func (l *Layout) PoolPlaces(o *program.Object, index uint32) []Placement {
	return l.pools[o.SectionID(index)]
}

func (l *Layout) placeLiteralPools(p *program.Program, live *marklive.Liveness, graph *reach.Graph) {
	pools := livePools(p, live)
	if len(pools) == 0 {
		return
	}
	l.pools = map[int][]Placement{}
	l.LiteralBanks = make([]*Section, len(p.Functions))
	hasPool := make([]bool, len(p.Functions))
	for _, pool := range pools {
		hasPool[pool.fn.Node] = true
	}
	kernels := graph.KernelsThatRun(func(fn *program.Function) bool { return hasPool[fn.Node] })
	// The kernels' own pools come first, so each is at the start of its bank.
	for _, ofKernels := range [...]bool{true, false} {
		for _, pool := range slices.Backward(pools) {
			if pool.fn.IsKernel() == ofKernels {
				l.placePool(p, pool, kernels.Of(pool.fn))
			}
		}
	}
}

// livePools returns the pools of the live functions, in the order in which the inputs first have them.
func livePools(p *program.Program, live *marklive.Liveness) (pools []*pool) {
	byFunction := map[digraph.Node]*pool{}
	for _, o := range p.Objects {
		for _, in := range o.InputSections {
			if in.Role != program.RoleLiteralPool || !live.IsLive(in.Owner.Node) {
				continue
			}
			found := byFunction[in.Owner.Node]
			if found == nil {
				found = &pool{fn: p.Functions[in.Owner.Node], first: in.Owner}
				byFunction[in.Owner.Node], pools = found, append(pools, found)
			}
			found.align = max(found.align, o.Sections[in.Owner.LiteralPool].Align)
			if !o.Precedes(found.fn.Object) {
				found.copies = append(found.copies, in.Owner)
			}
		}
	}
	return pools
}

// placePool puts a pool at one offset in the banks of the kernels.
func (l *Layout) placePool(p *program.Program, pool *pool, kernels digraph.Set) {
	// If the prevailing copy has no pool, no code reads those of the other copies. nvlink puts
	// them in a bank of their own if the first copy with a pool was discarded on read.
	unused := pool.fn.LiteralPool == 0 && pool.first.IsDiscardedOnRead() && !pool.fn.IsKernel()
	if unused {
		kernels = digraph.Set{pool.fn.Node}
	}
	longest := Section{Section: cubin.Section{Align: pool.align}} // stands for all the kernels' banks at once
	for _, kernel := range kernels {
		if bank := l.LiteralBanks[kernel]; bank != nil {
			longest.Size, longest.Align = max(longest.Size, bank.Size), max(longest.Align, bank.Align)
		}
	}
	if longest.Size == 0 && len(pool.copies) == 0 {
		return
	}
	banks := make([]*Section, len(kernels))
	for i, kernel := range kernels {
		banks[i] = l.literalBank(p.Functions[kernel], pool.first)
	}
	longest.Size = cubin.AlignUp(longest.Size, longest.Align)
	for _, fn := range pool.copies {
		in, id := &fn.Object.Sections[fn.LiteralPool], fn.Object.SectionID(fn.LiteralPool)
		offset := longest.reserve(in.Size, in.Align).Offset
		places := make([]Placement, len(banks))
		for i, bank := range banks {
			places[i] = Placement{bank, offset}
		}
		l.inputs[id].Offset, l.pools[id] = offset, places
	}
	if !pool.fn.IsKernel() && !unused {
		longest.Size = cubin.AlignUp(longest.Size, longest.Align)
	}
	for _, bank := range banks {
		bank.Size, bank.Align = longest.Size, max(bank.Align, longest.Align)
	}
}

// literalBank returns a kernel's bank. If the kernel has none yet, it makes one with the header of fn's pool.
func (l *Layout) literalBank(kernel, fn *program.Function) *Section {
	if l.LiteralBanks[kernel.Node] == nil {
		bank := &Section{Section: headerLike(&fn.Object.Sections[fn.LiteralPool]), Group: GroupConstants, BelongsTo: l.Code(kernel)}
		bank.Name, bank.Size = strings.TrimSuffix(bank.Name, fn.Name)+kernel.Name, 0
		l.LiteralBanks[kernel.Node] = l.add(bank)
	}
	return l.LiteralBanks[kernel.Node]
}
