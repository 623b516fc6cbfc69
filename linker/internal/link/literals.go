package link

import (
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/cubin"
)

// placeLiterals gives each kernel a constant bank with its own literals and its
// callees'. A callee has one copy of its code, so its pool has one offset: the
// first that is free in all the kernels that it may run in.
func (l *layout) placeLiterals(p *program, f *flow) {
	l.pools = map[int][]*section{}
	l.banks = make([]*section, len(p.functions))
	hasPool := func(fn *function) bool { return fn.literals != 0 }
	above := f.kernelsAbove(hasPool)
	place := func(fn *function) {
		pool, id := &fn.obj.Sections[fn.literals], fn.obj.firstSection+int(fn.literals)
		var offset uint64
		for _, kernel := range above.from(fn) {
			bank := l.bank(p.functions[kernel], fn)
			l.pools[id] = append(l.pools[id], bank)
			offset = max(offset, cubin.AlignUp(bank.Size, pool.Align))
		}
		for _, bank := range l.pools[id] {
			bank.Size, bank.Align = offset+pool.Size, max(bank.Align, pool.Align)
		}
		l.inputs[id].offset = offset
	}
	for _, kernel := range f.kernels {
		if hasPool(kernel) {
			place(kernel)
		}
	}
	for _, o := range slices.Backward(p.objects) {
		for _, part := range slices.Backward(o.parts) {
			if part.role == roleLiterals && !part.owner.IsKernel() && f.live.keeps(part.owner) {
				place(part.owner)
			}
		}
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
