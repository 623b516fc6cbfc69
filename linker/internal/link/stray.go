package link

import "slices"

// The sizes of the sections of constants that nvlink compares.
var (
	comparedSizes     = [...]uint64{12, 16, 20, 24, 32, 48, 64}
	comparedIfAligned = [...]uint64{4, 8}
)

// noteMovedConstants follows the pass in which nvlink looks for inputs with equal
// constants, if it knows which kernels the host uses. It then overlaps them without
// moving their symbols, which breaks the program, so only the pass's trace is copied.
func (l *layout) noteMovedConstants(p *program, live *liveness) {
	if !live.knowsHost || p.cfg.forDebugger() || !p.dialect.movesConstants {
		return
	}
	for _, o := range p.objects {
		for i, part := range o.parts {
			in, at := &o.Sections[i], l.inputs[o.firstSection+i]
			if part.role != roleData || at.section == nil || at.section.group != groupConstants {
				continue
			}
			if slices.Contains(comparedSizes[:], in.Size) || slices.Contains(comparedIfAligned[:], in.Size) && in.Size == uint64(in.Align) {
				l.strayOffset = at.offset
			}
		}
	}
}
