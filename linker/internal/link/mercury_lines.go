package link

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// trimLines keeps the live functions' sequences of a line table. It reports whether the table is well formed.
func (o *object) trimLines(index uint32, live *liveness, d *dialect) bool {
	s, p := &o.Sections[index], o.parts[index]
	sequences := o.piecesOf(p, live)
	if len(sequences) == 0 {
		return true
	}
	units, ok := cutLineUnits(s.Data, sequences)
	if !ok {
		return false
	}
	pieces := slices.Concat(units...)
	var order []*piece
	rest := pieces
	for _, unit := range units {
		order, rest = append(order, d.arrangeLineUnit(s.Data, rest[:len(unit)])...), rest[len(unit):]
	}
	o.rebuild(s, p, pieces, order, func(*cubin.Relocation, *piece) {})
	end := s.Size
	for _, c := range slices.Backward(order) {
		if c.fn == nil {
			cubin.SetLineUnitLength(s.Data[c.to:end])
			end = c.to
		}
	}
	if len(units) > 1 {
		o.followLineUnits(index, pieces)
	}

	// The header says where the names of inlined functions start, but only the Mercury view relocates that.
	table := &o.Sections[p.relocations]
	for r := range o.Sections[o.parts[p.twin].relocations].Relocations() {
		if r.Offset < pieces[0].end && r.Type == cubin.RelocationMercury32 && o.namesDebugSection(r) {
			r.Type = cubin.Relocation32
			replace(table, r.Append(table.Data, table.Type))
		}
	}
	return true
}

// cutLineUnits returns each unit of a line table as its header and then its sequences. Only a partial link leaves several.
func cutLineUnits(table []byte, sequences []piece) (units [][]piece, ok bool) {
	for at := uint64(0); at < uint64(len(table)); {
		size, ok := cubin.LineUnitSize(table[at:])
		if !ok {
			return nil, false
		}
		end := at + size
		unit := []piece{{start: at, end: end, kept: true}}
		for ; len(sequences) > 0 && sequences[0].address < end; sequences = sequences[1:] {
			c := sequences[0]
			start, ok := cubin.LineSequenceStart(table[at:end], c.address-at)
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

// arrangeLineUnit returns a unit's header and then its kept sequences, in the order of nvlink's symbols.
func (d *dialect) arrangeLineUnit(table []byte, unit []piece) []*piece {
	order := keptOf(unit)
	slices.SortStableFunc(order[1:], func(a, b *piece) int { return d.compareSymbols(a.fn, b.fn) })
	if header := order[0]; len(order) == 1 && len(unit) > 1 && d.endsEmptyLines {
		header.data = append(slices.Clone(table[header.start:header.end]), cubin.EndOfLineSequence...)
	}
	return order
}

// followLineUnits makes the references to the units of a line table lead to their new places.
func (o *object) followLineUnits(lines uint32, pieces []piece) {
	for table := range o.sectionsOf(roleRelocations) {
		if table.IsMercury() || o.parts[table.Info].role != roleDebug {
			continue
		}
		editRelocations(table, func(r *cubin.Relocation) bool {
			if o.namesDebugSection(*r) && o.own[r.Symbol].Section == lines {
				r.Addend = int64(pieceAt(pieces, uint64(r.Addend)).to)
			}
			return true
		})
	}
}

// compareSymbols orders functions as nvlink lists their symbols: as it meets them, but the global ones last.
func (d *dialect) compareSymbols(a, b *function) int {
	class := func(fn *function) int {
		if d.listsAsGlobal(fn.symbol) {
			return 1
		}
		return 0
	}
	return cmp.Or(cmp.Compare(class(a), class(b)), cmp.Compare(a.node, b.node))
}
