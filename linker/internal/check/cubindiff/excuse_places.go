package cubindiff

import "slices"

var beatenPlaces = &Exception{Name: "beaten-copy-places",
	Text: "nvlink looks the debug information of a weak function's beaten copy up in the winner's other code"}

// excuseBeatenPlaces deals with the addends of relocations that name a place in a beaten copy. Ours are the compiler's.
func excuseBeatenPlaces(p *pair) {
	for _, name := range []string{debugInfo, locations} {
		theirs, ours := p.theirs.named(name).relocations(), p.ours.named(name).relocations()
		own := map[uint64]*relocation{}
		for _, r := range unmatched[*relocation](ours, theirs) {
			own[r.offset] = r
		}
		if len(own) == 0 || !p.hasMercury() {
			continue
		}
		isBeaten := p.beatenPlaces(name)
		for _, r := range unmatched[*relocation](theirs, ours) {
			// A function's start is the same in every copy.
			if o := own[r.offset]; o != nil && o.addend != 0 && r.namesWeakInstruction() && isBeaten(o) {
				r.addend = o.addend
				p.use(beatenPlaces, r.target.name)
			}
		}
	}
}

// namesWeakInstruction reports whether a relocation leads to an instruction, or the end, of a function that may have had copies.
func (r *relocation) namesWeakInstruction() bool {
	return r.target.isFunction() && !r.target.isLocal() && uint64(r.addend) <= r.target.size && r.addend%instructionSize == 0
}

// beatenPlaces returns a test for those of our relocations of a section that belong to a beaten copy with other code.
func (p *pair) beatenPlaces(name string) func(*relocation) bool {
	if p.inputs() != nil {
		unequal, given := p.unequalCopies(), map[uint64]*relocation{}
		for at, r := range p.inputRelocations(name) {
			if unequal[r.target] {
				given[at] = r
			}
		}
		return func(r *relocation) bool { return given[r.offset] != nil && given[r.offset].addend == r.addend }
	}
	// A golden comes with no inputs, but the entries show those copies that have another size.
	resized := p.ours.resizedCopies()
	return func(r *relocation) bool {
		units := resized[r.target.name]
		return len(units) > 0 && (name == locations || slices.ContainsFunc(units, func(u span) bool { return u.holds(r.offset) }))
	}
}

type span struct{ start, end uint64 }

func (s span) holds(offset uint64) bool { return s.start <= offset && offset < s.end }

// resizedCopies returns, by a function's name, the units of .debug_info in which it does not end where its symbol does, in either view.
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
