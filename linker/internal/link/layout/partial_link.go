package layout

import (
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// placeForPartialLink finishes the layout of a partial link (-r), which cannot know which kernels
// will call a function. Each literal pool stays with its own function. Shared and reserved
// variables get no offsets, so the values of their symbols are still their alignments.
func (l *Layout) placeForPartialLink(p *program.Program, live *marklive.Liveness) {
	l.Shared.Variables = map[*program.Symbol]*SharedVariable{}
	for _, o := range p.Objects {
		for i, in := range o.InputSections {
			switch s, placed := &o.Sections[i], &l.inputs[o.SectionID(uint32(i))]; {
			case !live.Keeps(in.Owner):
			case in.Role == program.RoleLiteralPool:
				placed.Section = l.add(&Section{Section: headerLike(s), Group: GroupConstants, BelongsTo: l.Code(in.Owner)})
			case in.Role == program.RoleShared && in.Owner != nil:
				placed.Section = l.add(&Section{Section: headerLike(s), Group: GroupZeros, BelongsTo: l.Code(in.Owner)})
			case in.Role == program.RoleShared:
				*placed = l.sectionNamedLike(s).reserve(s.Size, s.Align)
			}
		}
		for _, i := range o.SharedSymbols {
			v := &SharedVariable{Symbol: &o.Own[i]}
			if v.Defined() {
				v.Placement = Placement{l.OutputOf(o, v.Symbol.Section), v.Value}
			}
			l.Shared.Variables[v.Symbol] = v
		}
	}
	l.placeReserved(p)
	for s, at := range l.symbols {
		l.symbols[s] = Placement{at.Section, s.Value}
	}
	l.placeMercury(p)
}
