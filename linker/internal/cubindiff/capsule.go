package cubindiff

import (
	"bytes"

	"github.com/cudalink/cudalink/linker/internal/capsule"
)

// sameMercury reports whether two capsules hold the same Mercury code, whatever machine code they make of it.
func sameMercury(theirs, ours *section, did changes) bool {
	for _, s := range []*section{theirs, ours} {
		if s.code == nil {
			return false
		}
		if _, err := capsule.Locate(s.data, s.code.Size, nil); err != nil { // its counts must add up to its own code
			return false
		}
	}
	a, isWhole := mercuryOf(theirs.bytes, did)
	b, isWholeToo := mercuryOf(ours.bytes, did)
	return isWhole && isWholeToo && bytes.Equal(a, b)
}

// mercuryOf returns the Mercury that a capsule spells out or hints at, without the records that count the
// machine instructions for each. Only guarded exits are spelled out, so if those have changed it
// leaves them out, and the bitmap with them.
func mercuryOf(capsule []byte, did changes) (mercury []byte, ok bool) {
	const hint, group, hintSize, groupSize, spelledExit = 4, 5, 4, 2, "\x01\x11\x00\x0a"
	// CUDA 12.8 keeps the count in the word that otherwise gives the format.
	const formatAt, formatCounted, countMask = wordSize, 0xc0000001, 1<<30 - 1
	if len(capsule) < 3*wordSize {
		return nil, false
	}
	countAt := uint64(formatAt)
	if le.Uint32(capsule[formatAt:]) == formatCounted {
		countAt += wordSize
	}
	bitmapAt := countAt + wordSize
	recordsAt := bitmapAt + uint64(le.Uint32(capsule[countAt:])&countMask+31)/32*wordSize
	if recordsAt > uint64(len(capsule)) {
		return nil, false
	}
	for rest := capsule[recordsAt:]; len(rest) > 0; {
		size, counts := int(rest[0])*instructionSize, !did.guardsExits || !bytes.HasPrefix(rest, []byte(spelledExit))
		switch rest[0] >> 4 & 7 {
		case group:
			size, counts = groupSize, false
		case hint:
			size = hintSize
		}
		if size == 0 || size > len(rest) {
			return nil, false
		}
		if counts {
			mercury = append(mercury, rest[:size]...)
		}
		rest = rest[size:]
	}
	if did.guardsExits {
		return append(mercury, capsule[:bitmapAt]...), true
	}
	return append(mercury, capsule[:recordsAt]...), true
}
