package layout

import (
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// From sm_100 on, each Mercury section takes the place of its twin in the SASS view. Only the debug
// sections differ in size between the views, so only they are laid out twice.

// PlaceIn is Place for a relocation in either view.
func (l *Layout) PlaceIn(v program.View, s *program.Symbol) Placement {
	if v == program.MercuryView && s.Role() == program.RoleDebug {
		if twin := s.Object.InputSections[s.Section].Twin; twin != 0 {
			at := l.inputs[s.Object.SectionID(twin)]
			return Placement{at.Section, at.Offset + s.MercuryEntry().Value}
		}
	}
	return l.Place(s)
}

// placeMercury makes the Mercury twin of each output section that has one.
func (l *Layout) placeMercury(p *program.Program) {
	if !p.Arch.HasMercury {
		return
	}
	for _, o := range p.Objects {
		for i, in := range o.InputSections {
			s := &o.Sections[i]
			if !s.IsMercury() || in.Twin == 0 {
				continue
			}
			placed := &l.inputs[o.SectionID(uint32(i))]
			for _, sass := range l.Places(o, in.Twin) {
				switch {
				case in.Role == program.RoleCapsule:
					placed.Section = l.add(&Section{Section: headerLike(s), Func: in.Owner})
					sass.Section.setTwin(placed.Section)
				case in.Role == program.RoleDebug:
					sass.Section.setTwin(placed.Section)
				case sass.Section.Twin == nil:
					sass.Section.setTwin(l.add(dataTwin(sass.Section, s, in.Owner)))
				}
			}
		}
	}
	l.shareDebugBytes(p)
	for _, s := range l.Sections {
		if s.Type == cubin.TypeMercuryLiterals {
			s.BelongsTo = s.Twin.BelongsTo.Twin // the kernel's capsule
		}
	}
}

func (s *Section) setTwin(twin *Section) { s.Twin, twin.Twin = twin, s }

// dataTwin returns the Mercury form of a section of variables, or of a kernel's bank of literal pools.
// in is one of the Mercury sections that go into it, and owner is the function that in belongs to.
func dataTwin(sass *Section, in *cubin.Section, owner *program.Function) *Section {
	twin := &Section{Section: headerLike(in)}
	twin.Size, twin.Align = sass.Size, sass.Align
	if owner == nil {
		twin.SharesBytesWith = sass
	} else {
		twin.Name = strings.TrimSuffix(in.Name, owner.Name) + sass.BelongsTo.Func.Name
	}
	return twin
}

// shareDebugBytes stores a debug section once for both views, if every input does so.
func (l *Layout) shareDebugBytes(p *program.Program) {
	storedApart := map[*Section]bool{}
	for _, o := range p.Objects {
		for i, in := range o.InputSections {
			own, twin := o.Sections[i].Data, o.Sections[in.Twin].Data
			if in.Role == program.RoleDebug && (len(own) != len(twin) || len(own) > 0 && &own[0] != &twin[0]) {
				storedApart[l.OutputOf(o, uint32(i))] = true
			}
		}
	}
	for _, s := range l.Sections {
		if s.Group != GroupDebug || s.Twin == nil || s.Twin.Size != s.Size || s.Twin.Align != s.Align {
			continue
		}
		if !storedApart[s] && !storedApart[s.Twin] || p.Dialect.SharesDebugInfo && s.Name == ".debug_info" {
			s.Twin.SharesBytesWith = s
		}
	}
}

// sizeReservedTwin gives a section of reserved shared memory its twin. The SASS view counts
// from the start of that memory, and the Mercury view from the first variable.
func (l *Layout) sizeReservedTwin(sass *Section, firstVariable uint64) {
	if sass.Twin == nil {
		twin := headerLike(&sass.Section)
		twin.Name, twin.Flags = cubin.MercuryPrefix+sass.Name, sass.Flags|cubin.FlagMercury
		sass.setTwin(l.add(&Section{Section: twin}))
	}
	sass.Twin.Size, sass.Twin.Align = sass.Size-firstVariable, sass.Align
}
