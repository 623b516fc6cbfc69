package layout

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// Discarded copies of weak constants, and constants that nothing uses, keep their room in a
// constant bank, as they do in nvlink. If the bank then overflows, the link repacks it: it lays
// the bank out again, one variable at a time, and leaves those constants out.

// repackedBanks records what the repacking has moved. The inputs stay as they were.
type repackedBanks struct {
	constants   map[*program.Symbol]Placement // an unused constant has the zero Placement
	sections    map[int]bool                  // by section id: the input sections that were taken apart
	relocations map[int]*cubin.Section        // by section id: their relocation tables, with offsets in the new bank
}

// IsRepacked reports whether an input section's variables are placed one by one, so that the section cannot be copied whole.
func (l *Layout) IsRepacked(o *program.Object, index uint32) bool {
	return l.repack.sections != nil && l.repack.sections[o.SectionID(index)]
}

// IsDropped reports whether a symbol is an unused constant that the output leaves out for lack of room.
func (l *Layout) IsDropped(s *program.Symbol) bool {
	at, ok := l.repack.constants[s]
	return ok && at.Section == nil
}

// Relocations returns one of an object's relocation tables. Its offsets count from the places that Places gives.
func (l *Layout) Relocations(o *program.Object, index uint32) *cubin.Section {
	if l.repack.relocations != nil {
		if moved := l.repack.relocations[o.SectionID(index)]; moved != nil {
			return moved
		}
	}
	return &o.Sections[index]
}

// repackFullBanks repacks each bank that overflows and has constants to leave out.
func (l *Layout) repackFullBanks(p *program.Program, live *marklive.Liveness) {
	var emptied []*Section
	for _, bank := range l.Sections {
		if !bank.HoldsConstantVariables() || bank.Size <= cubin.BankSize || bank.pinnedBy != nil || l.hasReferencesByOffset(p, bank) {
			continue
		}
		if l.repack.constants == nil {
			l.repack = repackedBanks{map[*program.Symbol]Placement{}, map[int]bool{}, map[int]*cubin.Section{}}
		}
		all, hasDiscarded := l.constantsIn(p, bank)
		switch used := l.dropUnused(p, live, all); {
		case len(used) == len(all) && !hasDiscarded: // there is nothing to gain
		case len(used) == 0:
			emptied = append(emptied, bank)
		default:
			l.packLikeNvlink(p, bank, used)
			l.takeInputsApart(p, bank)
		}
	}
	for _, bank := range emptied {
		l.remove(bank)
	}
}

// hasReferencesByOffset reports whether a relocation refers to a place in the bank by a section
// symbol and an offset. The link cannot tell which variable that means, so it must move none.
func (l *Layout) hasReferencesByOffset(p *program.Program, bank *Section) bool {
	for _, referrers := range p.Referrers(func(s *program.Symbol) bool { return s.IsSectionSymbol() && l.Place(s).Section == bank }) {
		if slices.ContainsFunc(referrers, func(r program.Referrer) bool { return !l.IsDropped(r.Symbol) }) {
			return true
		}
	}
	return false
}

// constantsIn returns the prevailing variables of a bank, in the order of nvlink's symbols.
func (l *Layout) constantsIn(p *program.Program, bank *Section) (constants []*program.Symbol, hasDiscarded bool) {
	var globals []*program.Symbol
	for _, o := range p.Objects {
		for i, s := range o.Resolved {
			own := &o.Own[i]
			switch {
			case s.Role() != program.RoleData || s.IsSectionSymbol() || l.Place(s).Section != bank:
			case own != cmp.Or(s.First, s): // a global is listed where its name first appears
			case p.SortsAsGlobal(s):
				globals = append(globals, s)
			default:
				constants = append(constants, s)
			}
			hasDiscarded = hasDiscarded || own.IsDiscarded() && own.Role() == program.RoleData && l.Place(own).Section == bank
		}
	}
	return append(constants, globals...), hasDiscarded
}

// dropUnused returns the constants that the host or the device may use, and records the others as dropped.
func (l *Layout) dropUnused(p *program.Program, live *marklive.Liveness, constants []*program.Symbol) (used []*program.Symbol) {
	hostUses := p.Config.VariablePatterns()
	if !p.Dialect.DropsUnusedConstants || hostUses == nil || p.Config.Relocatable {
		return constants
	}
	isReferenced := l.referencedSymbols(p, live)
	for _, s := range constants {
		if isReferenced[s.ID] || hostUses.Matches(s.Name) {
			used = append(used, s)
		} else {
			l.repack.constants[s] = Placement{}
		}
	}
	return used
}

// referencedSymbols says, by symbol id, whether live code, debug information or an initializer
// refers to a symbol. The initializer of an unused variable counts too.
func (l *Layout) referencedSymbols(p *program.Program, live *marklive.Liveness) []bool {
	isReferenced := make([]bool, p.SymbolCount)
	for _, o := range p.Objects {
		for i, in := range o.InputSections {
			if in.Role != program.RoleRelocations || !live.Keeps(in.Owner) {
				continue
			}
			table := l.Relocations(o, uint32(i))
			filter := p.RelocationFilter(o, table)
			for r := range table.Relocations() {
				if int(r.Symbol) < len(o.Resolved) && !filter.Drops(r) {
					isReferenced[o.Resolved[r.Symbol].ID] = true
				}
			}
		}
	}
	return isReferenced
}

// takeInputsApart places each input section of a repacked bank at the bank's start,
// and gives its relocations the new offsets of the variables that they lie in.
func (l *Layout) takeInputsApart(p *program.Program, bank *Section) {
	for _, o := range p.Objects {
		isInBank := func(index uint32) bool { return l.OutputOf(o, o.SASSIndex(index)) == bank }
		variables := o.VariablesBySection()
		for i, in := range o.InputSections {
			id := o.SectionID(uint32(i))
			if table := &o.Sections[i]; in.Role == program.RoleRelocations && isInBank(table.Info) {
				l.repack.relocations[id] = l.moveRelocations(table, variables[o.SASSIndex(table.Info)])
			} else if isInBank(uint32(i)) {
				l.repack.sections[id], l.inputs[id].Offset = true, 0
			}
		}
	}
}

// moveRelocations keeps the entries that lie in variables that are still in the bank.
// nvlink keeps those of discarded copies too, and they then overwrite other variables.
func (l *Layout) moveRelocations(table *cubin.Section, variables program.Variables) *cubin.Section {
	moved := program.EditRelocations(table, func(r *cubin.Relocation) bool {
		v := variables.At(r.Offset)
		to := l.repack.constants[v]
		if to.Section != nil {
			r.Offset += to.Offset - v.Value
		}
		return to.Section != nil
	})
	return &moved
}

// remove takes a bank out of the output.
func (l *Layout) remove(bank *Section) {
	l.Sections = slices.DeleteFunc(l.Sections, func(s *Section) bool { return s == bank })
	delete(l.byName, bank.Name)
	for i := range l.inputs {
		if l.inputs[i].Section == bank {
			l.inputs[i] = Placement{}
		}
	}
}
