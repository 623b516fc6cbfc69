package link

// From sm_100 on, a cubin holds a second view of its program, in Mercury, from
// which a driver can make machine code for another GPU. Both views have the same
// symbols at the same indexes and share one call graph, so the link resolves,
// marks, accounts and lays out once. The mercury*.go files read the second view's
// sections, give them the places of their twins, and fill its capsules; its other
// tables go through the same code as the first view's. See docs/internals/blackwell.md.

import (
	"bytes"
	"debug/elf"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A view is one of the forms in which a cubin holds its program.
type view uint8

const (
	machineView view = iota
	mercuryView
	viewCount
)

func viewOf(s *cubin.Section) view {
	if s.IsMercury() {
		return mercuryView
	}
	return machineView
}

// refuse returns the error for a link that only NVIDIA's code generator can get right.
func refuse(headline string, notes ...diag.Note) error {
	hint := diag.Note{Text: "nvlink can generate the code again: link with --backend=nvlink"}
	return &diag.Diagnostic{Headline: headline, Notes: append(notes, hint)}
}

// classifyMercury gives a Mercury section its role.
func (o *object) classifyMercury(index uint32) (err error) {
	s, p := &o.Sections[index], &o.parts[index]
	if s.Flags&elf.SHF_INFO_LINK != 0 {
		p.owner = o.capsuleOwner(&o.Sections[s.Info])
	}
	switch {
	case s.Type == cubin.TypeCapsule:
		if p.owner = o.capsuleOwner(s); p.owner == nil || o.parts[p.owner.code].twin != 0 {
			return o.errorf("section %s does not name its function", s.Name)
		}
		p.role = roleCapsule
		o.pair(p.owner.code, index)
	case s.Type == cubin.TypeMercuryInfo:
		p.role = roleAttributes
	case s.Type == cubin.TypeMercuryRela:
		p.role = roleRelocations
	case s.Type == cubin.TypeMercuryLiterals && p.owner != nil,
		(s.Type == cubin.TypeMercuryConstants || s.Type == cubin.TypeMercuryAddresses || s.Type == cubin.TypeGlobalInit) && p.owner == nil:
		p.role = roleTwin
	case s.Type == cubin.TypeProgbits && p.owner == nil && isDebugName(s.BareName()):
		p.role = roleDebug
	case s.Type == cubin.TypeMercurySymtab:
		if o.mercurySymbols, err = o.SymbolTable(int(index)); err != nil {
			return o.errorf("%w", err)
		}
	case s.Type == cubin.TypeMercuryCallGraph, s.Type == cubin.TypeMercuryPrototype: // copies of their twins
	case s.Type == cubin.TypeReservedShared: // its variables are laid out one by one
	default:
		return o.unknownSection(s)
	}
	return nil
}

// capsuleOwner returns the function that a section is the capsule of, or nil.
func (o *object) capsuleOwner(s *cubin.Section) *function {
	if s.Type != cubin.TypeCapsule || int(s.Function()) >= len(o.Symbols) {
		return nil
	}
	if sym := &o.Symbols[s.Function()]; sym.InSection() && o.parts[sym.Section].role == roleCode {
		return o.parts[sym.Section].owner
	}
	return nil
}

func (o *object) pair(machine, mercury uint32) {
	o.parts[machine].twin, o.parts[mercury].twin = mercury, machine
}

// machineIndex returns the index of a section, or for Mercury's data that of its twin.
func (o *object) machineIndex(index uint32) uint32 {
	if o.parts[index].role == roleTwin {
		return o.parts[index].twin
	}
	return index
}

// readMercury checks that the two views describe one program, and pairs their sections.
func (o *object) readMercury() error {
	if (o.SM() >= cubin.FirstMercurySM) != (o.mercurySymbols != nil) {
		return o.errorf("cubin for sm_%d has the wrong kinds of symbol table", o.SM())
	}
	for i := range o.own {
		if err := o.pairSymbol(i); err != nil {
			return err
		}
	}
	for i, part := range o.parts {
		s := &o.Sections[i]
		switch {
		case part.role == roleTwin && !o.standsFor(s, part), part.role == roleCode && part.twin == 0 && o.mercurySymbols != nil:
			return o.errorf("section %s does not match the cubin's other view of the program", s.Name)
		case part.role == roleRelocations && viewOf(s) != viewOf(&o.Sections[s.Info]):
			return o.errorf("section %s relocates a section of the cubin's other view of the program", s.Name)
		case part.role == roleRelocations:
			o.parts[s.Info].relocations = uint32(i)
		}
	}
	return nil
}

// pairSymbol compares a symbol's two rows. Those of a section symbol show which sections are twins.
func (o *object) pairSymbol(index int) error {
	s := &o.own[index]
	if o.mercurySymbols == nil || index >= len(o.mercurySymbols) && s.role() == roleParameters && s.Type() == elf.STT_SECTION {
		return nil
	}
	if index >= len(o.mercurySymbols) || o.mercurySymbols[index].Info != s.Info ||
		s.Type() != elf.STT_SECTION && o.mercurySymbols[index].Name != s.Name {
		return o.errorf("symbol %s does not match the cubin's other view of the program", s.Name)
	}
	if other := &o.mercurySymbols[index]; s.InSection() && other.InSection() && o.Sections[other.Section].IsMercury() {
		role := o.parts[other.Section].role
		if role == roleTwin && (s.role() == roleData || s.role() == roleLiterals) || role == roleDebug && s.role() == roleDebug {
			o.pair(s.Section, other.Section)
		}
	}
	return nil
}

// standsFor reports whether Mercury data can take the place of its twin. Jump
// tables differ between the views; variables do not.
func (o *object) standsFor(s *cubin.Section, p part) bool {
	twin := &o.Sections[p.twin]
	return p.twin != 0 && o.parts[p.twin].owner == p.owner && s.Size == twin.Size && (p.owner != nil || bytes.Equal(s.Data, twin.Data))
}

// mercuryRow returns the symbol as its input's Mercury view has it.
func (s *symbol) mercuryRow() *cubin.Symbol {
	return &s.obj.mercurySymbols[s.index()]
}

// relocatedSize returns the size of what the offsets of a section's relocations count.
func (o *object) relocatedSize(index uint32) uint64 {
	if part := o.parts[index]; part.role == roleCapsule {
		return part.owner.mercuryRow().Size
	}
	return o.Sections[index].Size
}

// placeMercury makes the Mercury twin of each output section that has one.
func (l *layout) placeMercury(p *program) {
	if !p.arch.hasMercury {
		return
	}
	for _, o := range p.objects {
		for i, part := range o.parts {
			in := &o.Sections[i]
			if !in.IsMercury() || part.twin == 0 {
				continue
			}
			placed := &l.inputs[o.firstSection+i]
			for _, at := range l.copies(o, part.twin) {
				switch {
				case part.role == roleCapsule:
					placed.section = l.add(&section{Section: header(in), fn: part.owner})
					fallthrough
				case part.role == roleDebug:
					at.section.setTwin(placed.section)
				case at.section.twin == nil:
					at.section.setTwin(l.add(dataTwin(at.section, in, part.owner)))
				}
			}
		}
	}
	l.shareDebugBytes(p)
	for _, s := range l.sections {
		if s.Type == cubin.TypeMercuryLiterals {
			s.info = s.twin.info.twin
			if p.dialect.namesBanksAlike {
				s.twin.symbolName = s.BareName()
			}
		}
	}
}

// shareDebugBytes stores a debug section once for both views, if every input does.
func (l *layout) shareDebugBytes(p *program) {
	apart := map[*section]bool{}
	for _, o := range p.objects {
		for i, part := range o.parts {
			own, twin := o.Sections[i].Data, o.Sections[part.twin].Data
			if part.role == roleDebug && (len(own) != len(twin) || len(own) > 0 && &own[0] != &twin[0]) {
				apart[l.inputs[o.firstSection+i].section] = true
			}
		}
	}
	for _, s := range l.sections {
		if s.group != groupDebug || s.twin == nil || s.twin.Size != s.Size || s.twin.Align != s.Align {
			continue
		}
		if !apart[s] && !apart[s.twin] || p.dialect.sharesDebugInfo && s.Name == ".debug_info" {
			s.twin.bytesOf = s
		}
	}
}

func (s *section) setTwin(twin *section) { s.twin, twin.twin = twin, s }

// dataTwin returns the Mercury form of a section of variables, or of a kernel's
// bank of literals. in is one of its inputs, which belongs to owner.
func dataTwin(of *section, in *cubin.Section, owner *function) *section {
	twin := &section{Section: header(in)}
	twin.Size, twin.Align = of.Size, of.Align
	if owner == nil {
		twin.bytesOf = of
	} else {
		twin.Name = strings.TrimSuffix(in.Name, owner.Name) + of.info.fn.Name
	}
	return twin
}

// placeIn is place for a relocation of either view. Only debug sections differ in size between them.
func (l *layout) placeIn(v view, s *symbol) placement {
	if v == mercuryView && s.role() == roleDebug {
		if twin := s.obj.parts[s.Section].twin; twin != 0 {
			at := l.inputs[s.obj.firstSection+int(twin)]
			return placement{at.section, at.offset + s.mercuryRow().Value}
		}
	}
	return l.place(s)
}
