package layout

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// From sm_90 on, the system reserves the first part of each kernel's shared memory.
// The compiler keeps some variables of its own there, such as those that tcgen05 needs.

// reservedStartName is the driver symbol that says where in reserved shared memory the compiler's variables start.
const reservedStartName = ".nv.reservedSmem.offset0"

// ReservedStart returns the offset at which an object's SASS expects the first of those variables.
func ReservedStart(o *program.Object) uint64 {
	for i := range o.Symbols {
		if s := &o.Symbols[i]; s.Name == reservedStartName {
			return min(s.Value, cubin.MaxSize)
		}
	}
	return 0
}

// placeReserved lays out the variables in reserved shared memory.
func (l *Layout) placeReserved(p *program.Program) {
	var variables []*SharedVariable
	for _, o := range p.Objects {
		if !o.HasReserved {
			continue
		}
		for s := range o.PrevailingSymbols() {
			if s.IsReserved() {
				variables = append(variables, &SharedVariable{Symbol: s})
			}
		}
	}
	for _, v := range dialect.SortLikeNvlink(variables, (*SharedVariable).packsBefore) {
		start := ReservedStart(v.Object)
		out := l.sectionNamedLike(v.Header())
		out.Group, out.Size = GroupZeros, max(out.Size, start)
		l.symbols[v.Symbol] = out.reserve(v.Size, v.align())
		if p.Arch.HasMercury {
			l.sizeReservedTwin(out, start)
		}
	}
}
