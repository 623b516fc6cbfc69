package link

import "github.com/cudalink/cudalink/linker/internal/format/cubin"

// firstReservedName is the driver's variable that says where in reserved shared
// memory the compiler's own variables, such as tcgen05's, start.
const firstReservedName = ".nv.reservedSmem.offset0"

// firstReservedOffset returns the value that the machine code assumes for firstReservedName.
func (o *object) firstReservedOffset() uint64 {
	for i := range o.Symbols {
		if s := &o.Symbols[i]; s.Name == firstReservedName {
			return min(s.Value, cubin.MaxSize)
		}
	}
	return 0
}

// placeReserved lays out the variables in reserved shared memory. The machine
// view counts from the start of that memory, and Mercury from the first variable.
func (l *layout) placeReserved(p *program) {
	var variables []*sharedVariable
	for _, o := range p.objects {
		if !o.hasReserved {
			continue
		}
		for i, s := range o.symbols {
			if s == &o.own[i] && s.isReserved() {
				variables = append(variables, &sharedVariable{symbol: s})
			}
		}
	}
	for _, v := range dealSort(variables, (*sharedVariable).packsBefore) {
		start := v.obj.firstReservedOffset()
		out := l.join(v.symbol.section())
		out.group, out.Size = groupZeros, max(out.Size, start)
		l.loose[v.symbol] = out.reserve(v.Size, v.align())
		if !p.arch.hasMercury {
			continue
		}
		if out.twin == nil {
			twin := header(&out.Section)
			twin.Name, twin.Flags = cubin.MercuryPrefix+out.Name, out.Flags|cubin.FlagMercury
			out.setTwin(l.add(&section{Section: twin}))
		}
		out.twin.Size, out.twin.Align = out.Size-start, out.Align
	}
}

// isReserved reports whether the symbol is a variable in reserved shared memory.
func (s *symbol) isReserved() bool {
	return s.role() == roleReserved && s.Type() == cubin.SymbolVariable
}

// padShared adds the reserved part to the sections of shared memory. nvlink does
// that when it generates the code, so to every section that the link has kept.
func (l *layout) padShared(p *program) {
	if !p.arch.hasMercury {
		return
	}
	for _, s := range l.sections {
		if s.Type == cubin.TypeShared {
			s.Size += p.arch.reservedShared
		}
	}
}
