package cubindiff

import "slices"

var discardedOffsets = &Exception{Name: "discarded-copy-places",
	Text: "nvlink points the debug information of a weak function's discarded copy at instructions of the prevailing copy"}

// excuseDiscardedOffsets excuses the addends of debug relocations that point into a discarded copy
// of a weak function. Our addends are the compiler's, but nvlink changes them to offsets in the
// prevailing copy.
func excuseDiscardedOffsets(p *pair) {
	for _, name := range []string{debugInfo, locations} {
		theirs, ours := p.theirs.named(name).relocations(), p.ours.named(name).relocations()
		own := map[uint64]*relocation{}
		for _, r := range unmatched[*relocation](ours, theirs) {
			own[r.offset] = r
		}
		if len(own) == 0 || !p.hasMercury() {
			continue
		}
		isDiscarded := p.inDiscardedCopy(name)
		for _, r := range unmatched[*relocation](theirs, ours) {
			// A function's start is the same in every copy.
			if o := own[r.offset]; o != nil && o.addend != 0 && r.refersToWeakInstruction() && isDiscarded(o) {
				r.addend = o.addend
				p.use(discardedOffsets, r.target.name)
			}
		}
	}
}

// refersToWeakInstruction reports whether a relocation points at an instruction, or at the end, of
// a function that may have had several copies.
func (r *relocation) refersToWeakInstruction() bool {
	return r.target.isFunction() && !r.target.isLocal() && uint64(r.addend) <= r.target.size && r.addend%instructionSize == 0
}

// inDiscardedCopy returns a test for our relocations of a debug section. The test says whether a
// relocation belongs to a discarded copy whose code differs from the prevailing copy's.
func (p *pair) inDiscardedCopy(name string) func(*relocation) bool {
	if p.inputs() != nil {
		unequal, given := p.unequalCopies(), map[uint64]*relocation{}
		for at, r := range p.inputRelocations(name) {
			if unequal[r.target] {
				given[at] = r
			}
		}
		return func(r *relocation) bool { return given[r.offset] != nil && given[r.offset].addend == r.addend }
	}
	// Without the inputs, as with a golden file, .debug_info still reveals the copies whose size
	// differs.
	resized := p.ours.resizedCopies()
	return func(r *relocation) bool {
		units := resized[r.target.name]
		return len(units) > 0 && (name == locations || slices.ContainsFunc(units, func(u span) bool { return u.holds(r.offset) }))
	}
}

type span struct{ start, end uint64 }

func (s span) holds(offset uint64) bool { return s.start <= offset && offset < s.end }

// resizedCopies returns, by function name, the units of .debug_info that describe a copy of another
// size. In such a unit, in either view, the highest offset in the function is not the size of its
// symbol.
func (f *file) resizedCopies() map[string][]span {
	resized := map[string][]span{}
	for _, name := range []string{debugInfo, mercuryPrefix + debugInfo} {
		info := f.named(name)
		relocations := byOffset(info.relocations())
		for unit := (span{}); len(relocations) > 0 && unit.end+wordSize <= uint64(len(info.data)); {
			unit = span{unit.end, unit.end + wordSize + uint64(le.Uint32(info.data[unit.end:]))}
			ends := map[*symbol]uint64{}
			for ; len(relocations) > 0 && unit.holds(relocations[0].offset); relocations = relocations[1:] {
				r := relocations[0]
				ends[r.target] = max(ends[r.target], uint64(r.addend))
			}
			for s, end := range ends {
				if end != 0 && end != s.size {
					resized[s.name] = append(resized[s.name], unit)
				}
			}
		}
	}
	return resized
}
