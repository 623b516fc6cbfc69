package program

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/link/dialect"
)

// This file decides which definition of a name prevails: a strong one over a weak one, and
// which copy of a weak function or of a common variable.

// A rank orders the symbols of one name. The highest rank prevails.
type rank uint8

const (
	rankWeakReference rank = iota
	rankReference
	rankCommon // below weak, unlike in host linkers
	rankWeak
	rankStrong
)

func (s *Symbol) rank() rank {
	weak := s.Bind() == elf.STB_WEAK
	switch {
	case !s.Defined() && weak:
		return rankWeakReference
	case !s.Defined():
		return rankReference
	case s.IsCommon():
		return rankCommon
	case weak:
		return rankWeak
	}
	return rankStrong
}

// prevailsOver reports whether s takes the place of an earlier symbol of its name. The earlier one wins a tie.
func (s *Symbol) prevailsOver(earlier *Symbol, d *dialect.Dialect) bool {
	if s.rank() != earlier.rank() {
		return s.rank() > earlier.rank()
	}
	switch {
	case s.rank() == rankCommon:
		return s.Size > earlier.Size
	case s.rank() == rankWeak && s.Func != nil:
		// The copy with fewer registers fits under the register limit of more kernels.
		// Among copies with equally many, the one with the newer PTX target prevails.
		own, other := s.Func.comparedRegisters(d), earlier.Func.comparedRegisters(d)
		return own < other || own == other && s.Object.Origin.PTXTarget > earlier.Object.Origin.PTXTarget
	}
	return false
}

// comparedRegisters returns the register count by which a dialect compares the copies of a weak function.
func (f *Function) comparedRegisters(d *dialect.Dialect) uint32 {
	if d.WeakByRegisterAttribute {
		return f.Registers
	}
	return uint32(f.Object.Sections[f.Code].Registers())
}

// resolveAgainst returns whichever prevails of s and an earlier symbol of its name, and marks the other as discarded.
func (s *Symbol) resolveAgainst(earlier *Symbol, d *dialect.Dialect) *Symbol {
	switch {
	case s.prevailsOver(earlier, d):
		if earlier.Func != nil && s.Func != nil {
			s.Func.takeOverDebugState(earlier.Func)
		}
		s.First, earlier.First, earlier.Resolution = earlier.First, nil, DiscardedForLater
		return s
	case earlier.rank() == rankStrong:
		s.Resolution = DiscardedForEarlierStrong
	default:
		s.Resolution = DiscardedForEarlierWeak
	}
	return earlier
}

// raiseAlignments gives each common or shared variable the strictest alignment of all its copies,
// because each input's code assumes the alignment that it asked for. nvlink heeds only the first copy.
//
// An extern __shared__ array is raised only in a partial link, where its symbol must carry the
// alignment to the next link. A final link aligns the array separately for each function that uses it.
func (p *Program) raiseAlignments() {
	for _, o := range p.Objects {
		if !o.HasCommon && len(o.SharedSymbols) == 0 {
			continue
		}
		for i, prevailing := range o.Resolved {
			own := &o.Own[i]
			isCommon := own.IsCommon() && prevailing.IsCommon()
			isShared := own.IsShared() && (own.Defined() || prevailing.IsDynamicShared() && p.Config.Relocatable)
			if (isCommon || isShared) && own.Value > prevailing.Value {
				prevailing.editEntry().Value = own.Value
			}
		}
	}
}
