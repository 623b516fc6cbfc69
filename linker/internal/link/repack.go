package link

import (
	"cmp"
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// Weak constants that lost, and constants that nothing uses, keep their room, as in nvlink, until
// that overflows the bank. Then the bank is laid out again, one variable at a time and without them.

// repackConstants repacks each overflowing bank that holds such constants.
func (l *layout) repackConstants(p *program, live *liveness) {
	var emptied []*section
	for _, bank := range l.sections {
		if !bank.holdsConstantVariables() || bank.Size <= cubin.BankSize || l.namesOffsets(p, bank) {
			continue
		}
		all, hasLost := l.constantsIn(p, bank)
		switch variables := evictUnused(p, live, all); {
		case len(variables) == len(all) && !hasLost:
		case len(variables) == 0:
			emptied = append(emptied, bank)
		default:
			l.move(p, bank, variables, pack(p, live, variables))
		}
	}
	for _, bank := range emptied {
		l.remove(bank)
	}
}

// remove takes a joined section out of the layout.
func (l *layout) remove(out *section) {
	l.sections = slices.DeleteFunc(l.sections, func(s *section) bool { return s == out })
	delete(l.joined, out.Name)
	for i := range l.inputs {
		if l.inputs[i].section == out {
			l.inputs[i] = placement{}
		}
	}
}

// constantsIn returns the variables of a bank that won, in the order of nvlink's symbols.
func (l *layout) constantsIn(p *program, bank *section) (variables []*symbol, hasLost bool) {
	var globals []*symbol
	for _, o := range p.objects {
		for i, s := range o.symbols {
			own := &o.own[i]
			switch {
			case s.role() != roleData || s.Type() == elf.STT_SECTION || l.place(s).section != bank:
			case own != cmp.Or(s.first, s):
			case p.dialect.listsAsGlobal(s):
				globals = append(globals, s)
			default:
				variables = append(variables, s)
			}
			hasLost = hasLost || own.fate != chosen && own.role() == roleData && l.place(own).section == bank
		}
	}
	return append(variables, globals...), hasLost
}

// listsAsGlobal reports whether nvlink lists a winner after the local symbols. Before
// 13.4 that goes by the first symbol of its name, and a weak one counts as local.
func (d *dialect) listsAsGlobal(s *symbol) bool {
	return s.first != nil && (d.weakIsGlobal || s.first.Bind() == elf.STB_GLOBAL)
}

// namesOffsets reports whether a relocation names a place in the bank other than by its variable.
func (l *layout) namesOffsets(p *program, bank *section) bool {
	return len(p.referrers(func(s *symbol) bool { return s.Type() == elf.STT_SECTION && l.place(s).section == bank })) > 0
}

// A packing is a new layout for a bank.
type packing struct {
	offsets map[*symbol]uint64
	size    uint64
	align   uint32
}

// A cubin does not record the alignments of variables, so nvlink guesses them from the sizes, up to a limit.
const (
	mostAssumed         = 8
	mostAssumedTogether = 16 // and none for a global variable
)

// assumedAlignment returns the number, not always a power of two, at whose multiples nvlink puts a variable.
func (d *dialect) assumedAlignment(s *symbol) uint64 {
	switch {
	case !d.repacksTogether:
		return max(min(s.Size, mostAssumed), 1)
	case d.listsAsGlobal(s):
		return max(s.Size, 1)
	}
	return max(min(s.Size, mostAssumedTogether), 1)
}

// packingOrder returns the variables that nvlink places first, by alignment, and those that follow, by size.
func (d *dialect) packingOrder(variables []*symbol) (first, rest []*symbol) {
	unit := d.assumedAlignment
	first = dealSort(slices.Clone(variables), func(a, b *symbol) bool { return unit(a) > unit(b) || unit(a) == unit(b) && a.Size <= b.Size })
	if d.repacksTogether {
		return first, nil
	}
	rest = dealSort(slices.Clone(variables), func(a, b *symbol) bool { return a.Size <= b.Size })
	return slices.DeleteFunc(first, func(s *symbol) bool { return !d.listsAsGlobal(s) }), slices.DeleteFunc(rest, d.listsAsGlobal)
}

// pack lays variables out in nvlink's order. Unlike nvlink, it keeps each one aligned.
func pack(p *program, live *liveness, variables []*symbol) packing {
	first, rest := p.dialect.packingOrder(variables)
	to := packing{offsets: make(map[*symbol]uint64, len(variables)), align: 1}
	for i, s := range append(first, rest...) {
		unit := uint32(p.dialect.assumedAlignment(s))
		if i < len(first) {
			to.align = max(to.align, unit) // which may be 5, and does no harm: a bank starts at zero
		} else if p.dialect.packsUnaligned && live.knowsUses(p) {
			unit = 1
		}
		offset := cubin.AlignUp(to.size, unit)
		// All that the input tells is the most that it may need, as a float4 does.
		bits := s.Value | s.Size | uint64(s.section().Align)
		if needs := bits & -bits; needs <= cubin.MaxAlign {
			offset = cubin.AlignUp(offset, uint32(needs))
		}
		to.offsets[s], to.size = offset, offset+s.Size
	}
	return to
}

// move fills the bank itself, and rewrites the inputs so that each one's section seems to span all of it.
func (l *layout) move(p *program, bank *section, variables []*symbol, to packing) {
	if bank.Size, bank.Align = to.size, to.align; to.size <= cubin.BankSize { // or else checkLimits ends the link
		bank.Data = make([]byte, to.size)
		for _, s := range variables {
			copy(bank.Data[to.offsets[s]:], s.section().Data[s.Value:][:s.Size])
		}
	}
	for _, o := range p.objects {
		isMoved := func(i uint32) bool { return l.inputs[o.firstSection+int(o.machineIndex(i))].section == bank }
		held := o.variablesBySection()
		for i, part := range o.parts {
			if s := &o.Sections[i]; part.role == roleRelocations && isMoved(s.Info) {
				moveRelocations(s, held[o.machineIndex(s.Info)], to)
			} else if isMoved(uint32(i)) {
				s.Data, s.Size, l.inputs[o.firstSection+i].offset = s.Data[:0], to.size, 0
			}
		}
	}
	for _, s := range variables {
		row := *s.Symbol
		row.Value, s.Symbol = to.offsets[s], &row
	}
}

// moveRelocations keeps the rows that lie in variables that were moved. nvlink
// keeps those of lost copies too, which then overwrite other variables.
func moveRelocations(table *cubin.Section, variables extents, to packing) {
	editRelocations(table, func(r *cubin.Relocation) bool {
		v := variables.at(r.Offset)
		if v == nil || v.fate != chosen {
			return false
		}
		r.Offset += to.offsets[v] - v.Value
		return true
	})
}
