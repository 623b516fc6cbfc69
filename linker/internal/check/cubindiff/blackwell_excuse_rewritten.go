package cubindiff

import (
	"bytes"
	"cmp"
	"debug/elf"
	"slices"
)

// From sm_100 on, nvlink makes some functions shorter or longer. docs/internals/blackwell.md says why that is harmless.
var (
	shortenedKernel = &Exception{Name: "shortened-kernel",
		Text: "nvlink drops the padding of fences from a kernel that calls nothing"}
	exitBarriers = &Exception{Name: "exit-barriers",
		Text: "in a link with debug code, nvlink chooses afresh which barriers come before each exit"}
)

// excuseRewrittenCode replaces our form of each such function with nvlink's, if align can explain
// nvlink's code. It does the same for the relocations, attributes, capsule and jump tables that
// hold offsets in the function, if the moved instructions explain their differences.
func excuseRewrittenCode(p *pair) {
	if !p.IgnoreScheduling || !p.theirs.isBy("nvlink") {
		return
	}
	isLeaf, rewritten := p.theirs.leafKernels(), map[string]moves{}
	for theirs, ours := range p.sections {
		if !theirs.isRegenerated() || !ours.isRegenerated() || sameOperations(theirs.bytes, ours.bytes) {
			continue
		}
		m, did := align(theirs.bytes, ours.bytes, changes{dropsPadding: isLeaf(theirs), guardsExits: p.theirs.named(registerRanges) != nil})
		if m == nil {
			continue
		}
		if did.dropsPadding {
			p.use(shortenedKernel, ours.function.name)
		}
		if did.guardsExits {
			p.use(exitBarriers, ours.function.name)
		}
		for _, part := range ours.parts {
			if other := p.theirs.counterpart(part); other != nil {
				m.follow(other, part, did)
			}
		}
		if ours.function.size == ours.Size {
			ours.function.size = theirs.Size
		}
		ours.bytes, rewritten[ours.function.label()] = theirs.bytes, m
	}
	if len(rewritten) > 0 {
		p.followAddends(rewritten)
		p.dropDebugEntries(func(function *symbol) bool { return rewritten[function.label()] != nil })
	}
}

// follow moves the instruction offsets in one of our sections that belong to a rewritten function.
func (m moves) follow(theirs, ours *section, did changes) {
	switch {
	case ours.kind == elf.SHT_RELA:
		for r := range entriesOf[*relocation](ours) {
			if to, ok := m.at(r.offset); ok {
				r.offset = to.own
			}
		}
	case ours.kind == typeAttributes:
		m.followAttributes(unmatched[*attribute](theirs, ours), unmatched[*attribute](ours, theirs))
	case ours.kind == typeCapsule && sameMercury(theirs, ours, did),
		ours.holdsLiterals() && m.explainWords(theirs.bytes, ours.bytes): // jump tables
		ours.bytes = theirs.bytes
	}
}

// followAttributes moves the offsets in attributes that list instructions, such as a kernel's
// exits.
func (m moves) followAttributes(theirs, ours []*attribute) {
	inOrder := func(a, b *attribute) int { return cmp.Or(cmp.Compare(a.kind, b.kind), bytes.Compare(a.body, b.body)) }
	slices.SortFunc(theirs, inOrder)
	slices.SortFunc(ours, inOrder)
	for i := range min(len(theirs), len(ours)) {
		if attributeNames[ours[i].kind] == "" && m.explainWords(theirs[i].body, ours[i].body) { // those in attributeNames hold counts, not offsets
			ours[i].body = theirs[i].body
		}
	}
}

// followAddends moves the addends of our relocations that point into a rewritten function, as a
// return address does.
func (p *pair) followAddends(rewritten map[string]moves) {
	for theirs, ours := range p.sections {
		if ours.kind != elf.SHT_RELA {
			continue
		}
		theirAddends := map[uint64]int64{}
		for r := range entriesOf[*relocation](theirs) {
			theirAddends[r.offset] = r.addend
		}
		for r := range entriesOf[*relocation](ours) {
			m := rewritten[r.target.label()]
			if addend, ok := theirAddends[r.offset]; ok && m.movesTo(uint64(r.addend), uint64(addend)) {
				r.addend = addend
			} else if to, ok := m.at(uint64(r.addend)); ok {
				r.addend = int64(to.start)
			}
		}
	}
}

// dropDebugEntries leaves the selected functions' frames, lines and register ranges out of the
// comparison. They all depend on the offsets of instructions.
func (p *pair) dropDebugEntries(selected func(function *symbol) bool) {
	for _, name := range pieceTables {
		p.editPieces(name, func(theirs, ours *table) {
			theirs.drop(func(c *piece) bool { return c.function != nil && selected(c.function) })
			ours.drop(func(c *piece) bool { return c.function != nil && selected(c.function) })
		})
	}
	names := map[string]bool{}
	for s := range entriesOf[*symbol](p.ours.named(symbolTable)) {
		names[s.name] = names[s.name] || selected(s)
	}
	for _, f := range []*file{p.theirs, p.ours} {
		for _, ranges := range f.registerRanges() {
			if names[ranges.function] {
				ranges.clear()
			}
		}
	}
}
