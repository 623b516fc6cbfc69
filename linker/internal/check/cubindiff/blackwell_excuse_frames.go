package cubindiff

import (
	"bytes"
	"slices"
)

// From sm_100 on, nvlink generates the SASS view's debug tables again from the Mercury view's. It
// looks functions up by name, and so attaches the debug entries of a weak function's discarded copy
// to the prevailing copy.
var discardedFrames = &Exception{Name: "discarded-copy-frames",
	Text: "nvlink gives a weak function the frame and the lines of an earlier, discarded copy, mixed with its own"}

// excuseDiscardedFrames looks for functions that have more frames or line sequences in their
// Mercury view than in ours, and removes the extra ones.
func excuseDiscardedFrames(p *pair) {
	for _, name := range pieceTables {
		theirs, ours := p.theirs.named(mercuryPrefix+name).relocations(), p.ours.named(mercuryPrefix+name).relocations()
		repeated := p.dropEarlierCopies(theirs, ours)
		if len(repeated) == 0 {
			continue
		}
		units := map[*piece]uint64{} // the old offset of each of their line table units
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

// dropEarlierCopies drops each of their relocations that comes before our first relocation against
// the same function. Those belong to the function's discarded copies. It returns the labels of
// those functions.
func (p *pair) dropEarlierCopies(theirs, ours *section) map[string]bool {
	first := map[string]uint64{}
	for _, r := range slices.Backward(byOffset(ours)) {
		first[r.target.label()] = r.offset
	}
	repeated := map[string]bool{}
	dropEntries(theirs, func(r *relocation) bool {
		at, ok := first[r.target.label()]
		if !ok || r.offset >= at || !r.target.isFunction() || r.target.isLocal() {
			return false
		}
		repeated[r.target.label()] = true
		p.use(discardedFrames, r.target.name)
		return true
	})
	return repeated
}

// keepLastCopies leaves their table with only the last piece of each function in ours, which maps a
// function's label to our piece.
//
// In a line table, nvlink's last sequence is the prevailing copy's own. In .debug_frame, nvlink
// writes the prevailing copy's frame in the place of the first piece, mixed with stray rules, and
// leaves the others empty. If that mixed frame has all our rules, it counts as our frame.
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

// followLineUnits updates the offsets of line table units in their .debug_info. moved maps each
// unit's old offset to its new one.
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

// holdsFrame reports whether the frame mixed is for code of the same size as the frame own, and has
// every rule of own at the same offset.
func holdsFrame(mixed, own []byte) bool {
	all, isKnown := readFrame(mixed)
	needed, isKnownToo := readFrame(own)
	if !isKnown || !isKnownToo || all.codeSize != needed.codeSize {
		return false
	}
	rest := needed.rules
	for _, r := range all.rules {
		if len(rest) > 0 && r.offset == rest[0].offset && bytes.Equal(r.bytes, rest[0].bytes) {
			rest = rest[1:]
		}
	}
	return len(rest) == 0
}
