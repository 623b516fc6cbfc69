package cubindiff

import (
	"bytes"
	"slices"
)

// From sm_100 on, nvlink writes the machine view's debug tables afresh from Mercury's. It goes by a function's
// name, and so takes what describes a weak function's beaten copy to describe the winner.
var repeatedDescription = &Exception{Name: "beaten-copy-frames",
	Text: "nvlink gives a weak function the frame and the lines of an earlier copy that it beat, mixed with its own"}

// excuseRepeatedDescriptions looks for functions that their Mercury tables describe more often than ours.
func excuseRepeatedDescriptions(p *pair) {
	for _, name := range pieceTables {
		theirs, ours := p.theirs.named(mercuryPrefix+name).relocations(), p.ours.named(mercuryPrefix+name).relocations()
		repeated := p.dropEarlierCopies(theirs, ours)
		if len(repeated) == 0 {
			continue
		}
		units := map[*piece]uint64{} // where each of theirs started
		p.editPieces(name, func(theirs, ours *table) {
			own := map[string]*piece{}
			for _, c := range ours.pieces {
				if c.function != nil && repeated[c.function.label()] {
					own[c.function.label()] = c
				}
			}
			for _, c := range theirs.pieces {
				if c.isHeader {
					units[c] = c.start
				}
			}
			keepLastCopies(theirs, own)
		})
		if name == sourceLines {
			moved := map[uint32]uint32{}
			for c, start := range units {
				moved[uint32(start)] = uint32(c.start)
			}
			p.followLineUnits(moved)
		}
	}
}

// dropEarlierCopies drops their relocations of a function that ours has only later ones of. It returns those functions' labels.
func (p *pair) dropEarlierCopies(theirs, ours *section) map[string]bool {
	first := map[string]uint64{}
	for _, r := range slices.Backward(byOffset(ours)) {
		first[r.target.label()] = r.offset
	}
	repeated := map[string]bool{}
	dropRows(theirs, func(r *relocation) bool {
		at, ok := first[r.target.label()]
		if !ok || r.offset >= at || !r.target.isFunction() || r.target.isLocal() {
			return false
		}
		repeated[r.target.label()] = true
		p.use(repeatedDescription, r.target.name)
		return true
	})
	return repeated
}

// keepLastCopies leaves their table with one piece for each of some functions, given ours. The last sequence of lines
// is the winner's own. The winner's frame is in the place of the first, with stray rules, and the others are empty.
func keepLastCopies(theirs *table, ours map[string]*piece) {
	copies := map[*piece][]*piece{}
	for _, c := range theirs.pieces {
		if c.function != nil && ours[c.function.label()] != nil {
			own := ours[c.function.label()]
			copies[own] = append(copies[own], c)
		}
	}
	earlier := map[*piece]bool{}
	for own, list := range copies {
		last := len(list) - 1
		for _, c := range list[:last] {
			earlier[c] = true
		}
		if theirs.section.name == frames && last > 0 && holdsFrame(list[0].bytes, own.bytes) {
			*list[last] = *own
		}
	}
	theirs.drop(func(c *piece) bool { return earlier[c] })
}

// followLineUnits deals with the offsets of units of lines in .debug_info, given where each of theirs has moved to.
func (p *pair) followLineUnits(moved map[uint32]uint32) {
	for _, name := range []string{debugInfo, mercuryPrefix + debugInfo} {
		theirs, ours := p.theirs.named(name), p.ours.named(name)
		if theirs == nil || ours == nil || len(theirs.bytes) != len(ours.bytes) {
			continue
		}
		for at := 0; at+wordSize <= len(ours.bytes); at++ {
			from := le.Uint32(theirs.bytes[at:])
			if to, ok := moved[from]; ok && to != from && to == le.Uint32(ours.bytes[at:]) {
				le.PutUint32(theirs.edit()[at:], to)
			}
		}
	}
}

// holdsFrame reports whether a frame is for code of the same size as another, and has each of its rules at the same offset.
func holdsFrame(mixed, own []byte) bool {
	all, isKnown := readFrame(mixed)
	wanted, isKnownToo := readFrame(own)
	if !isKnown || !isKnownToo || all.codeSize != wanted.codeSize {
		return false
	}
	rest := wanted.rules
	for _, r := range all.rules {
		if len(rest) > 0 && r.offset == rest[0].offset && bytes.Equal(r.bytes, rest[0].bytes) {
			rest = rest[1:]
		}
	}
	return len(rest) == 0
}
