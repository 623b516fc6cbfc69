package program

import (
	"bytes"
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// From sm_100 on, a cubin holds its program twice: as SASS, and as Mercury, from which a driver
// can generate SASS for another GPU. We call these the two views. A section's twin is its
// counterpart in the other view.
//
// Both views have the same symbols at the same indexes, and one call graph. So the link resolves,
// marks and lays out only once, and gives each Mercury section the place of its twin. This file
// reads the Mercury sections and pairs them with their twins. See docs/internals/blackwell.md.

// A View is one of the forms in which a cubin holds its program.
type View uint8

// The views.
const (
	SASSView View = iota
	MercuryView
	ViewCount
)

// ViewOf returns the view that a section belongs to.
func ViewOf(s *cubin.Section) View {
	if s.IsMercury() {
		return MercuryView
	}
	return SASSView
}

// Views returns the number of views that the target's cubins have.
func (p *Program) Views() View {
	if p.Arch.HasMercury {
		return ViewCount
	}
	return 1
}

// NeedsNvlink returns the error for a link that only NVIDIA's code generator can get right.
func NeedsNvlink(headline string, notes ...diag.Note) error {
	return &diag.Diagnostic{Headline: headline, Notes: append(notes, diag.Advice("nvlink can generate the code again: link with --backend=nvlink"))}
}

// Has reports whether the view can refer to a symbol.
func (v View) Has(s *Symbol) bool { return v == SASSView || !s.IsTextureHelper() }

// HasMercury reports whether the object has a Mercury view.
func (o *Object) HasMercury() bool { return o.mercurySymbols != nil }

// MercuryEntry returns the symbol as its object's Mercury symbol table has it.
func (s *Symbol) MercuryEntry() *cubin.Symbol { return &s.Object.mercurySymbols[s.index()] }

// SASSIndex returns the index of the twin for a section of Mercury data. For any other section it returns the index unchanged.
func (o *Object) SASSIndex(index uint32) uint32 {
	if o.InputSections[index].Role == RoleMercuryData {
		return o.InputSections[index].Twin
	}
	return index
}

// RelocatedSize returns the bound on the offsets of a section's relocations. That is the section's
// size, except for a capsule, whose relocations count the function's expanded Mercury code.
func (o *Object) RelocatedSize(index uint32) uint64 {
	if in := o.InputSections[index]; in.Role == RoleCapsule {
		return in.Owner.MercuryEntry().Size
	}
	return o.Sections[index].Size
}

// classifyMercury gives a Mercury section its role and its owner.
func (o *Object) classifyMercury(index uint32) (err error) {
	s, in := &o.Sections[index], &o.InputSections[index]
	if s.Flags&elf.SHF_INFO_LINK != 0 {
		in.Owner = o.capsuleOwner(&o.Sections[s.Info])
	}
	switch {
	case s.Type == cubin.TypeCapsule:
		if in.Owner = o.capsuleOwner(s); in.Owner == nil || o.InputSections[in.Owner.Code].Twin != 0 {
			return o.Errorf("section %s does not name its function", s.Name)
		}
		in.Role = RoleCapsule
		o.pair(in.Owner.Code, index)
	case s.Type == cubin.TypeMercuryInfo:
		in.Role = RoleAttributes
	case s.Type == cubin.TypeMercuryRela:
		in.Role = RoleRelocations
	case s.Type == cubin.TypeMercuryLiterals && in.Owner != nil,
		(s.Type == cubin.TypeMercuryConstants || s.Type == cubin.TypeMercuryAddresses || s.Type == cubin.TypeGlobalInit) && in.Owner == nil:
		in.Role = RoleMercuryData
	case s.Type == cubin.TypeProgbits && in.Owner == nil && isDebugName(s.BareName()):
		in.Role = RoleDebug
	case s.Type == cubin.TypeMercurySymtab:
		if o.mercurySymbols, err = o.SymbolTable(int(index)); err != nil {
			return o.Errorf("%w", err)
		}
	case s.Type == cubin.TypeMercuryCallGraph, s.Type == cubin.TypeMercuryPrototype: // these are copies of their twins
	case s.Type == cubin.TypeReservedShared: // its variables are laid out one by one
	default:
		return o.unknownSection(s)
	}
	return nil
}

// capsuleOwner returns the function whose capsule a section is, or nil.
func (o *Object) capsuleOwner(s *cubin.Section) *Function {
	if s.Type != cubin.TypeCapsule || int(s.Function()) >= len(o.Symbols) {
		return nil
	}
	if sym := &o.Symbols[s.Function()]; sym.InSection() && o.InputSections[sym.Section].Role == RoleCode {
		return o.InputSections[sym.Section].Owner
	}
	return nil
}

func (o *Object) pair(sass, mercury uint32) {
	o.InputSections[sass].Twin, o.InputSections[mercury].Twin = mercury, sass
}

// pairViews checks that the two views describe one program, and pairs their sections.
func (o *Object) pairViews() error {
	if (o.SM() >= cubin.FirstMercurySM) != o.HasMercury() {
		return o.Errorf("cubin for sm_%d has the wrong kinds of symbol table", o.SM())
	}
	for i := 0; o.HasMercury() && i < len(o.Own); i++ {
		if err := o.pairSymbol(i); err != nil {
			return err
		}
	}
	for i, in := range o.InputSections {
		s := &o.Sections[i]
		switch {
		case in.Role == RoleMercuryData && !o.matchesTwin(s, in), in.Role == RoleCode && in.Twin == 0 && o.HasMercury():
			return o.Errorf("section %s does not match the cubin's other view of the program", s.Name)
		case in.Role == RoleRelocations && ViewOf(s) != ViewOf(&o.Sections[s.Info]):
			return o.Errorf("section %s relocates a section of the cubin's other view of the program", s.Name)
		}
	}
	return nil
}

// pairSymbol compares a symbol's entries in the two symbol tables. The sections that they are in are twins.
func (o *Object) pairSymbol(index int) error {
	s := &o.Own[index]
	if index >= len(o.mercurySymbols) && (s.Role() == RoleParameters && s.IsSectionSymbol() || s.IsTextureHelper()) {
		return nil // Mercury has neither
	}
	if index >= len(o.mercurySymbols) || s.IsTextureHelper() || o.mercurySymbols[index].Info != s.Info ||
		!s.IsSectionSymbol() && o.mercurySymbols[index].Name != s.Name {
		return o.Errorf("symbol %s does not match the cubin's other view of the program", s.Name)
	}
	if other := &o.mercurySymbols[index]; s.InSection() && other.InSection() && o.Sections[other.Section].IsMercury() {
		role := o.InputSections[other.Section].Role
		if role == RoleMercuryData && (s.Role() == RoleData || s.Role() == RoleLiteralPool) || role == RoleDebug && s.Role() == RoleDebug {
			o.pair(s.Section, other.Section)
		}
	}
	return nil
}

// matchesTwin reports whether a section of Mercury data can take the place of its twin. Variables must
// have the same bytes in both views. A literal pool needs only the same size, because its jump tables differ.
func (o *Object) matchesTwin(s *cubin.Section, in InputSection) bool {
	twin := &o.Sections[in.Twin]
	return in.Twin != 0 && o.InputSections[in.Twin].Owner == in.Owner && s.Size == twin.Size && (in.Owner != nil || bytes.Equal(s.Data, twin.Data))
}
