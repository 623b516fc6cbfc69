package verify

// findPrevailingCopy works out which copy of a weak definition the linker kept, by comparing each
// copy with the cubin. If none matches, it takes the most similar, and the later checks report how
// that copy differs.
func (m *matcher) findPrevailingCopy(e *entity, buffer *scratch) {
	best := m.likeness(e.definition, e.out, buffer)
	for _, d := range e.others {
		// Among functions with the same code, linkers keep the one with the newest PTX target.
		isPreferred := e.kind == kindFunction && d.input.origin.PTXTarget > e.input.origin.PTXTarget
		if best == identical && !isPreferred {
			continue
		}
		if l := m.likeness(d, e.out, buffer); l > best || l == best && isPreferred {
			best, e.definition = l, d
		}
	}
}

// The degrees of likeness between an input's definition and the cubin's, from least to most alike.
const (
	unlike = iota
	sameSize
	sameBytes // apart from relocated fields; but it refers to other symbols, or has another frame size
	identical
)

func (m *matcher) likeness(d definition, out uint32, buffer *scratch) int {
	last := m.out.views() - 1 // Mercury code keeps its size even when nvlink generates the SASS again
	p, ok := m.pieceOf(d, out, sass, buffer)
	switch {
	case !ok || d.input.symbols[last][d.index].Size != m.out.symbols[last][out].Size:
		return unlike
	case p.difference(m.mayRegenerate(d), buffer) != "":
		return sameSize
	}
	for _, r := range p.in.relocs {
		e := p.input.entities[r.Symbol]
		if e == nil || !e.kind.hasSymbol() {
			continue
		}
		if symbol := m.linkedTarget(&p, r, e); symbol != 0 && !m.mayBe(e, symbol, &p.input.Symbols[r.Symbol]) {
			return sameBytes
		}
	}
	if b := d.body(); b != nil && b.needs[sass].frame != m.out.bodyAt(out).needs[sass].frame {
		return sameBytes
	}
	return identical
}
