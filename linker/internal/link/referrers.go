package link

import (
	"cmp"
	"slices"
)

// A referrer is a function or variable that names some symbol.
type referrer struct {
	*symbol
	offset uint64 // of the first mention, from the referrer's start
}

// referrers finds, in one pass over all relocations, who names each wanted symbol.
// Copies that lost do not count.
func (p *program) referrers(wanted func(*symbol) bool) map[*symbol][]referrer {
	found := map[*symbol][]referrer{}
	type pair struct{ from, to *symbol }
	index := map[pair]int{}
	for _, o := range p.objects {
		var variables map[uint32]extents
		for i, part := range o.parts {
			table := &o.Sections[i]
			if part.role != roleRelocations || table.IsMercury() || o.parts[table.Info].role == roleDebug {
				continue
			}
			for r := range table.Relocations() {
				if int(r.Symbol) >= len(o.symbols) || !wanted(o.symbols[r.Symbol]) {
					continue
				}
				var from referrer
				if part.owner != nil {
					from.symbol = part.owner.symbol
					if table.Info == part.owner.code {
						from.offset = r.Offset
					}
				} else {
					if variables == nil {
						variables = o.variablesBySection()
					}
					from.symbol = variables[table.Info].at(r.Offset)
				}
				to := o.symbols[r.Symbol]
				if from.symbol == nil || from.fate != chosen {
					continue
				}
				if at, seen := index[pair{from.symbol, to}]; seen {
					found[to][at].offset = min(found[to][at].offset, from.offset)
				} else {
					index[pair{from.symbol, to}], found[to] = len(found[to]), append(found[to], from)
				}
			}
		}
	}
	return found
}

func (o *object) variablesBySection() map[uint32]extents {
	variables := map[uint32]extents{}
	for i := range o.own {
		if s := &o.own[i]; s.role() == roleData && s.Size > 0 {
			variables[s.Section] = append(variables[s.Section], s)
		}
	}
	for _, list := range variables {
		slices.SortFunc(list, func(a, b *symbol) int { return cmp.Compare(a.Value, b.Value) })
	}
	return variables
}
