package link

import (
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A pool holds the literals and jump tables of one function. nvlink also keeps
// room in it for those of the copies that came after the chosen one.
type pool struct {
	fn     *function
	first  *function // the first copy that has a pool, even if it was replaced
	copies []*function
	align  uint32 // the strictest of all copies, even replaced ones
}

// pools returns the live functions' pools in the order in which they first appear.
func (p *program) pools(live *liveness) (pools []*pool) {
	byFunction := map[digraph.Node]*pool{}
	for _, o := range p.objects {
		for _, part := range o.parts {
			if part.role != roleLiterals || !live.has(part.owner.node) {
				continue
			}
			fn := p.functions[part.owner.node]
			if byFunction[fn.node] == nil {
				byFunction[fn.node] = &pool{fn: fn, first: part.owner}
				pools = append(pools, byFunction[fn.node])
			}
			byFunction[fn.node].align = max(byFunction[fn.node].align, o.Sections[part.owner.literals].Align)
			if o.firstSection >= fn.obj.firstSection {
				byFunction[fn.node].copies = append(byFunction[fn.node].copies, part.owner)
			}
		}
	}
	return pools
}

// placeLiterals gives each kernel a constant bank with its own pool and its
// callees'. A callee has one copy of its code, so its pool has one offset: the
// first that is free in all the kernels that it may run in.
func (l *layout) placeLiterals(p *program, f *flow) {
	pools := p.pools(f.live)
	if len(pools) == 0 {
		return
	}
	l.pools = map[int][]placement{}
	l.banks = make([]*section, len(p.functions))
	hasPool := make([]bool, len(p.functions))
	for _, pool := range pools {
		hasPool[pool.fn.node] = true
	}
	above := f.kernelsAbove(func(fn *function) bool { return hasPool[fn.node] })
	for _, ofKernels := range [...]bool{true, false} {
		for _, pool := range slices.Backward(pools) {
			if pool.fn.IsKernel() == ofKernels {
				l.placePool(p, pool, above.from(pool.fn))
			}
		}
	}
}

func (l *layout) placePool(p *program, pool *pool, kernels digraph.Set) {
	unused := pool.first.fate.ignored() && !pool.fn.IsKernel()
	if unused {
		kernels = digraph.Set{pool.fn.node} // nvlink leaves it in a bank of its own
	}
	end := section{Section: cubin.Section{Align: pool.align}} // of all the banks
	for _, kernel := range kernels {
		if bank := l.banks[kernel]; bank != nil {
			end.Size, end.Align = max(end.Size, bank.Size), max(end.Align, bank.Align)
		}
	}
	if end.Size == 0 && len(pool.copies) == 0 {
		return
	}
	banks := make([]*section, len(kernels))
	for i, kernel := range kernels {
		banks[i] = l.bank(p.functions[kernel], pool.first)
	}
	end.Size = cubin.AlignUp(end.Size, end.Align)
	for _, fn := range pool.copies {
		in, id := &fn.obj.Sections[fn.literals], fn.obj.firstSection+int(fn.literals)
		offset := end.reserve(in.Size, in.Align).offset
		places := make([]placement, len(banks))
		for i, bank := range banks {
			places[i] = placement{bank, offset}
		}
		l.inputs[id].offset, l.pools[id] = offset, places
	}
	if !pool.fn.IsKernel() && !unused {
		end.Size = cubin.AlignUp(end.Size, end.Align)
	}
	for _, bank := range banks {
		bank.Size, bank.Align = end.Size, max(bank.Align, end.Align)
	}
}

// bank returns the kernel's bank of literals, made in the likeness of fn's pool if it has none yet.
func (l *layout) bank(kernel, fn *function) *section {
	if l.banks[kernel.node] == nil {
		bank := &section{Section: header(&fn.obj.Sections[fn.literals]), group: groupConstants, info: l.code(kernel)}
		bank.Name, bank.Size = strings.TrimSuffix(bank.Name, fn.Name)+kernel.Name, 0
		l.banks[kernel.node] = l.add(bank)
	}
	return l.banks[kernel.node]
}
