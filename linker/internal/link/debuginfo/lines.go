package debuginfo

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// A DWARF line table is a list of units. A unit is a header, followed by one sequence of lines for
// each function. The compiler writes one unit, and only a partial link leaves several.

// trimLines keeps the sequences of the kept functions. It reports whether the table is well formed.
func (t *table) trimLines(p *program.Program) bool {
	sequences := t.functionPieces()
	if len(sequences) == 0 {
		return true
	}
	units, ok := splitUnits(t.Data, sequences)
	if !ok {
		return false
	}
	pieces := slices.Concat(units...)
	var kept []*piece
	rest := pieces
	for _, unit := range units {
		kept, rest = append(kept, t.arrangeUnit(p, rest[:len(unit)])...), rest[len(unit):]
	}
	t.rebuild(pieces, kept, func(*cubin.Relocation, *piece) {})
	end := t.Size
	for _, c := range slices.Backward(kept) {
		if c.fn == nil {
			cubin.SetLineUnitLength(t.Data[c.newStart:end])
			end = c.newStart
		}
	}
	if len(units) > 1 {
		t.moveReferencesToUnits(pieces)
	}
	t.copyHeaderRelocations(pieces[0].end)
	return true
}

// splitUnits returns the pieces of each unit: its header, and then its sequences.
func splitUnits(data []byte, sequences []piece) (units [][]piece, ok bool) {
	for at := uint64(0); at < uint64(len(data)); {
		size, ok := cubin.LineUnitSize(data[at:])
		if !ok {
			return nil, false
		}
		end := at + size
		unit := []piece{{start: at, end: end, kept: true}}
		for ; len(sequences) > 0 && sequences[0].address < end; sequences = sequences[1:] {
			c := sequences[0]
			start, ok := cubin.LineSequenceStart(data[at:end], c.address-at)
			if !ok {
				return nil, false
			}
			c.start, c.end, unit[len(unit)-1].end = at+start, end, at+start
			unit = append(unit, c)
		}
		units, at = append(units, unit), end
	}
	return units, len(sequences) == 0
}

// arrangeUnit returns a unit's header and then its kept sequences, in the order of nvlink's symbols.
func (t *table) arrangeUnit(p *program.Program, unit []piece) []*piece {
	kept := keptOf(unit)
	slices.SortStableFunc(kept[1:], func(a, b *piece) int { return p.CompareFunctions(a.fn, b.fn) })
	if header := kept[0]; len(kept) == 1 && len(unit) > 1 && p.Dialect.EndsEmptyLineTables {
		header.newData = append(slices.Clone(t.Data[header.start:header.end]), cubin.EndOfLineSequence...)
	}
	return kept
}

// moveReferencesToUnits updates the other debug sections, which refer to each unit by its offset.
func (t *table) moveReferencesToUnits(pieces []piece) {
	o := t.object
	for relocations := range o.SectionsOf(program.RoleRelocations) {
		if relocations.IsMercury() || o.InputSections[relocations.Info].Role != program.RoleDebug {
			continue
		}
		*relocations = program.EditRelocations(relocations, func(r *cubin.Relocation) bool {
			if refersToDebugSection(o, *r) && o.Own[r.Symbol].Section == t.index {
				r.Addend = int64(pieceAt(pieces, uint64(r.Addend)).newStart)
			}
			return true
		})
	}
}

// copyHeaderRelocations takes the relocations of the table's header from the Mercury view. The header
// holds the offset at which the names of inlined functions start, and the compiler relocates it only in that view.
func (t *table) copyHeaderRelocations(headerSize uint64) {
	o := t.object
	twin := o.InputSections[o.InputSections[t.index].Twin]
	for r := range o.Sections[twin.Relocations].Relocations() {
		if r.Offset < headerSize && r.Type == cubin.RelocationMercury32 && refersToDebugSection(o, r) {
			r.Type = cubin.Relocation32
			setData(t.relocations, r.Append(t.relocations.Data, t.relocations.Type))
		}
	}
}
