package layout

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// This file has the order in which nvlink packs the variables of an overflowing constant bank.
// Any order would give a right program, so a first reader can skip it.

// A cubin does not record the alignments of its variables. nvlink takes a variable's size for its alignment, up to a limit.
const (
	maxAssumedAlign      = 8
	maxAssumedAlignAlone = 16 // under dialect.PacksByAlignmentAlone, where a global variable has no limit
)

// packLikeNvlink gives the variables new offsets in the bank. Unlike nvlink, it keeps each variable as aligned as it may need to be.
func (l *Layout) packLikeNvlink(p *program.Program, bank *Section, variables []*program.Symbol) {
	first, rest := packingOrder(p, variables)
	staticsAreUnpadded := p.Dialect.PacksStaticsUnpadded && !p.Config.Relocatable && p.Config.VariablePatterns() != nil
	bank.Size, bank.Align = 0, 1
	for i, s := range append(first, rest...) {
		assumed := uint32(assumedAlignment(p, s))
		if i < len(first) {
			bank.Align = max(bank.Align, assumed)
		} else if staticsAreUnpadded {
			assumed = 1
		}
		offset := cubin.AlignUp(bank.Size, assumed)
		// A float4, for one, needs 16 bytes. The input shows only an upper bound on the alignment:
		// the largest power of two that divides the variable's offset, its size and its section's alignment.
		multiples := s.Value | s.Size | uint64(s.Header().Align)
		if bound := multiples & -multiples; bound <= cubin.MaxAlign {
			offset = cubin.AlignUp(offset, uint32(bound))
		}
		l.repack.constants[s], bank.Size = Placement{bank, offset}, offset+s.Size
	}
	if !cubin.ValidAlign(uint64(bank.Align)) { // nvlink writes even 3 or 5, and the driver then refuses the cubin
		bank.Align = maxAssumedAlignAlone
	}
}

// assumedAlignment returns the number at whose multiples nvlink puts a variable. It is not always a power of two.
func assumedAlignment(p *program.Program, s *program.Symbol) uint64 {
	switch {
	case !p.Dialect.PacksByAlignmentAlone:
		return max(min(s.Size, maxAssumedAlign), 1)
	case p.SortsAsGlobal(s):
		return max(s.Size, 1)
	}
	return max(min(s.Size, maxAssumedAlignAlone), 1)
}

// packingOrder returns the variables that nvlink places first, sorted by alignment, and those that follow, sorted by size.
func packingOrder(p *program.Program, variables []*program.Symbol) (first, rest []*program.Symbol) {
	first = dialect.SortLikeNvlink(slices.Clone(variables), func(a, b *program.Symbol) bool {
		alignA, alignB := assumedAlignment(p, a), assumedAlignment(p, b)
		return alignA > alignB || alignA == alignB && a.Size <= b.Size
	})
	if p.Dialect.PacksByAlignmentAlone {
		return first, nil
	}
	rest = dialect.SortLikeNvlink(slices.Clone(variables), func(a, b *program.Symbol) bool { return a.Size <= b.Size })
	return slices.DeleteFunc(first, func(s *program.Symbol) bool { return !p.SortsAsGlobal(s) }), slices.DeleteFunc(rest, p.SortsAsGlobal)
}
