package verify

// chooseCopy finds the weak definition that the cubin has. If it has none of them, the later checks say so of the nearest.
func (m *matcher) chooseCopy(e *entity, room *scratch) {
	best := m.likeness(e.definition, e.out, room)
	for _, d := range e.others {
		// Of functions with the same code, linkers take the one from the newest PTX.
		isPreferred := e.kind == kindFunction && d.input.origin.VirtualSM > e.input.origin.VirtualSM
		if best == identical && !isPreferred {
			continue
		}
		if l := m.likeness(d, e.out, room); l > best || l == best && isPreferred {
			best, e.definition = l, d
		}
	}
}

// How alike an input's definition and the cubin's are.
const (
	unlike = iota
	sameSize
	sameBytes
	identical
)

func (m *matcher) likeness(d definition, out uint32, room *scratch) int {
	last := m.out.views() - 1 // Mercury keeps its size when nvlink generates the machine code again
	p, ok := m.pieceOf(d, out, machine, room)
	switch {
	case !ok || d.input.symbols[last][d.index].Size != m.out.symbols[last][out].Size:
		return unlike
	case p.difference(m.mayRegenerate(d), room) != "":
		return sameSize
	}
	for _, r := range p.in.rows {
		e := p.input.entities[r.Symbol]
		if e == nil || !e.kind.hasSymbol() {
			continue
		}
		if symbol := m.namedBy(&p, r, e); symbol != 0 && !m.mayBe(e, symbol, &p.input.Symbols[r.Symbol]) {
			return sameBytes
		}
	}
	if b := d.body(); b != nil && b.needs[machine].frame != m.out.bodyAt(out).needs[machine].frame {
		return sameBytes
	}
	return identical
}
