package lz

import "math/bits"

const zstdRowBits = 15

// A zstdFinder tries the recent offsets, and two positions with the same hash. A row of its
// table is one word, with the latest position in the low half. The table fits in the CPU's cache.
type zstdFinder struct {
	data   []byte
	width  int
	shift  int // from a hash to its row
	next   int // the first position that the finder has not seen
	recent recentOffsets
	rows   [1 << zstdRowBits]uint64
}

// newZstdFinder returns the finder for a span, with a sample of the positions before that span.
func newZstdFinder(data []byte, start int) *zstdFinder {
	// In large code a short key has so many repeats that a row keeps only near ones.
	const smallWidth, largeWidth = 4, 7
	f := &zstdFinder{data: data, width: largeWidth, next: max(0, start-quickWindow)}
	if len(data) <= blockSize {
		f.width = smallWidth
	}
	// Small data uses only the start of the table, because each page that it touches costs more than its search.
	f.shift = 64 - min(zstdRowBits, bits.Len(uint(len(data)/4)))
	f.passOver(start, instruction)
	return f
}

func (f *zstdFinder) row(first uint64) *uint64 {
	return &f.rows[hashOf(first, f.width)>>(f.shift&63)%(1<<zstdRowBits)]
}

// passOver adds the unseen positions before end that are multiples of step.
func (f *zstdFinder) passOver(end, step int) {
	data := f.data
	for at, stop := roundUp(f.next, step), min(end, len(data)-word); at < stop; at += step {
		row := f.row(wordAt(data, at))
		*row = *row<<32 | uint64(at)
	}
	f.next = end
}

func (f *zstdFinder) took(s sequence, end int) {
	f.recent.use(s.offset, s.literals)
	f.passOver(end, word)
}

func (f *zstdFinder) best(at, end, length int) (best match, gain int) {
	data := f.data[:end]
	first := wordAt(f.data, at)
	slot := f.row(first)
	row := *slot
	*slot, f.next = row<<32|uint64(at), at+1

	for _, offset := range &f.recent {
		if differ := wordAt(f.data, at-int(offset)) ^ first; differ<<(64-8*minMatch) == 0 && offset != 0 {
			if n := commonLength(data, at-int(offset), at); n*bitsPerByte > gain {
				best, gain = match{offset, int32(n)}, n*bitsPerByte
			}
		}
	}
	for length = max(length, int(best.length)+1); row != 0 && at+length <= end; row >>= 32 {
		from := int(uint32(row))
		if !mayReach(data, from, at, length) || at-from >= quickWindow {
			continue
		}
		n := commonLength(data, from, at)
		if saved := n*bitsPerByte - bits.Len(uint(at-from)); n >= length && saved > gain {
			best, gain, length = match{int32(at - from), int32(n)}, saved, n+1
		}
	}
	return best, gain
}
