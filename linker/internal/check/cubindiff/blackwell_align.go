package cubindiff

import (
	"bytes"
	"slices"
)

// changes lists the two ways in which nvlink adds or removes instructions: it drops the padding of
// fences, and it puts barriers before exits. The same type says which are allowed and which were
// found.
type changes struct{ dropsPadding, guardsExits bool }

// A move says where one of the compiler's instructions is in nvlink's code. An instruction that
// nvlink removed has the offset of the next one.
type move struct {
	start uint64 // the offset of the barriers that nvlink put before the instruction, or else the same as own
	own   uint64 // the offset of the instruction itself
}

// moves has a move for each instruction of the compiler's code, and a last one for the end of the
// code.
type moves []move

// align matches nvlink's code with the compiler's, instruction by instruction. It returns where
// each of the compiler's instructions went, and which changes nvlink made. It returns nil if the
// allowed changes do not explain nvlink's code.
func align(theirCode, ourCode []byte, may changes) (m moves, did changes) {
	theirs, ours := instructions(theirCode), instructions(ourCode)
	if theirs == nil || ours == nil {
		return nil, did
	}
	next := 0
	offset := func() uint64 { return uint64(next * instructionSize) }
	var kept []int
	for i, in := range ours {
		start := offset()
		for may.guardsExits && in.is(opExit) && next < len(theirs) && theirs[next].is(opMemoryBarrier, opErrorBarrier, opClusterErrorBarrier) {
			next, did.guardsExits = next+1, true
		}
		m = append(m, move{start, offset()})
		switch isLast := i+1 == len(ours); {
		case next < len(theirs) && sameButForDistance(in, theirs[next]):
			next, kept = next+1, append(kept, i)
		case may.dropsPadding && !isLast && in.mayPadFence() && ours[i+1].mayPadFence():
			did.dropsPadding = true
		case may.guardsExits && !isLast && in.is(opMemoryBarrier) && ours[i+1].is(opErrorBarrier):
			did.guardsExits = true
		case in.isNOP() && next == len(theirs): // the NOPs that pad the code to a round size
		default:
			return nil, did
		}
	}
	m = append(m, move{uint64(len(theirCode)), uint64(len(theirCode))})
	if did == (changes{}) || slices.ContainsFunc(theirs[next:], func(in instruction) bool { return !in.isNOP() }) ||
		slices.ContainsFunc(kept, func(i int) bool { return !m.sameBranchTarget(i, theirs[m[i].own/instructionSize], ours[i]) }) {
		return nil, did
	}
	return m, did
}

func sameButForDistance(a, b instruction) bool {
	_, a = a.split()
	_, b = b.split()
	return a == b
}

// sameBranchTarget reports whether nvlink's and the compiler's form of the instruction at an index
// branch to the same instruction, or neither has a branch distance.
func (m moves) sameBranchTarget(index int, theirs, ours instruction) bool {
	theirDistance, _ := theirs.split()
	ourDistance, _ := ours.split()
	return theirDistance == 0 && ourDistance == 0 ||
		m.movesTo(uint64(int64((index+1)*instructionSize)+ourDistance), m[index].own+instructionSize+uint64(theirDistance))
}

// at returns the move of the instruction at an offset in the compiler's code.
func (m moves) at(ours uint64) (move, bool) {
	if ours%instructionSize != 0 || ours/instructionSize >= uint64(len(m)) {
		return move{}, false
	}
	return m[ours/instructionSize], true
}

// movesTo reports whether the offset ours in the compiler's code corresponds to the offset theirs
// in nvlink's.
func (m moves) movesTo(ours, theirs uint64) bool {
	to, ok := m.at(ours)
	return ok && (theirs == to.start || theirs == to.own)
}

// explainWords reports whether two lists of words are equal, except for words that are the old and
// the new offset of an instruction that has moved.
func (m moves) explainWords(theirs, ours []byte) bool {
	if len(ours) != len(theirs) || len(ours)%wordSize != 0 {
		return bytes.Equal(ours, theirs)
	}
	for at := 0; at < len(ours); at += wordSize {
		if a, b := uint64(le.Uint32(ours[at:])), uint64(le.Uint32(theirs[at:])); a != b && !m.movesTo(a, b) {
			return false
		}
	}
	return true
}
