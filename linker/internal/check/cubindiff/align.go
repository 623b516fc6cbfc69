package cubindiff

import (
	"bytes"
	"slices"
)

// changes are what nvlink may do to a function's instructions, or has done.
type changes struct{ dropsPadding, guardsExits bool }

// A move says where one of the compiler's instructions is in nvlink's code. One that is gone is where the next is.
type move struct {
	entry uint64 // the offset of the barriers that nvlink put before it, if any, or else its own
	own   uint64
}

// moves has one for each instruction of the compiler's code, and one for its end.
type moves []move

// align returns where each instruction went, and which changes took it there. It returns nil if
// the allowed changes do not explain nvlink's code.
func align(theirCode, ourCode []byte, may changes) (m moves, did changes) {
	theirs, ours := instructions(theirCode), instructions(ourCode)
	if theirs == nil || ours == nil {
		return nil, did
	}
	next := 0
	offset := func() uint64 { return uint64(next * instructionSize) }
	var kept []int
	for i, in := range ours {
		entry := offset()
		for may.guardsExits && in.is(opExit) && next < len(theirs) && theirs[next].is(opMemoryBarrier, opErrorBarrier, opClusterErrorBarrier) {
			next, did.guardsExits = next+1, true
		}
		m = append(m, move{entry, offset()})
		switch isLast := i+1 == len(ours); {
		case next < len(theirs) && sameButForDistance(in, theirs[next]):
			next, kept = next+1, append(kept, i)
		case may.dropsPadding && !isLast && in.mayPadFence() && ours[i+1].mayPadFence():
			did.dropsPadding = true
		case may.guardsExits && !isLast && in.is(opMemoryBarrier) && ours[i+1].is(opErrorBarrier):
			did.guardsExits = true
		case in.isNOP() && next == len(theirs): // code is padded to a round size
		default:
			return nil, did
		}
	}
	m = append(m, move{uint64(len(theirCode)), uint64(len(theirCode))})
	if did == (changes{}) || slices.ContainsFunc(theirs[next:], func(in instruction) bool { return !in.isNOP() }) ||
		slices.ContainsFunc(kept, func(i int) bool { return !m.leadAlike(i, theirs[m[i].own/instructionSize], ours[i]) }) {
		return nil, did
	}
	return m, did
}

func sameButForDistance(a, b instruction) bool {
	_, a = a.split()
	_, b = b.split()
	return a == b
}

// leadAlike reports whether both forms of the instruction at an index hold no distance, or one to the same instruction.
func (m moves) leadAlike(index int, theirs, ours instruction) bool {
	theirDistance, _ := theirs.split()
	ourDistance, _ := ours.split()
	return theirDistance == 0 && ourDistance == 0 ||
		m.takes(uint64(int64((index+1)*instructionSize)+ourDistance), m[index].own+instructionSize+uint64(theirDistance))
}

// at returns the move of the instruction at one of the compiler's offsets.
func (m moves) at(ours uint64) (move, bool) {
	if ours%instructionSize != 0 || ours/instructionSize >= uint64(len(m)) {
		return move{}, false
	}
	return m[ours/instructionSize], true
}

// takes reports whether one of the compiler's offsets has become one of nvlink's.
func (m moves) takes(ours, theirs uint64) bool {
	to, ok := m.at(ours)
	return ok && (theirs == to.entry || theirs == to.own)
}

// explainWords reports whether two lists of words are equal, but for the offsets of instructions that have moved.
func (m moves) explainWords(theirs, ours []byte) bool {
	if len(ours) != len(theirs) || len(ours)%wordSize != 0 {
		return bytes.Equal(ours, theirs)
	}
	for at := 0; at < len(ours); at += wordSize {
		if a, b := uint64(le.Uint32(ours[at:])), uint64(le.Uint32(theirs[at:])); a != b && !m.takes(a, b) {
			return false
		}
	}
	return true
}
