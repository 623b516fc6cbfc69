package lz

import (
	"math/bits"
	"slices"
	"sync"
)

// A search says how hard to look for matches.
type search struct {
	window     int // every offset is less than this
	spanBlocks int // the most blocks in one span
	shapes     []shape
}

// A shape describes a hash table, whose rows hold the latest positions at which the next width bytes
// have the row's hash. Machine code repeats its short strings so often that only a wide key reaches far back.
type shape struct {
	width   int // up to a word, or else whole words
	rowSize int
	rowBits int // the logarithm of the number of rows
}

// An index finds the earlier positions at which the data may repeat.
type index struct {
	*search
	data   []byte
	tables []table
	next   int // the first position that the index has not seen
}

type table struct {
	shape
	rows      []int32
	keyMask   uint64 // the bytes of a word that belong to the key
	hashShift uint8
}

// Indexes are large, and a link seldom collects garbage.
var indexes = sync.Pool{New: func() any { return new(index) }}

const (
	word = 8
	// Of the positions that a parser passes over, the index takes one in this many.
	stride = 2
)

// reset prepares the index for a span, with a sample of the positions before that span.
func (x *index) reset(data []byte, s *search, start int) {
	x.search, x.data, x.tables = s, data, slices.Grow(x.tables[:0], len(s.shapes))[:len(s.shapes)]
	for i, shape := range s.shapes {
		shape.rowBits = min(shape.rowBits, bits.Len(uint(len(data))))
		size := shape.rowSize << shape.rowBits
		x.tables[i] = table{shape, append(x.tables[i].rows[:0], make([]int32, size)...), 1<<(8*shape.width) - 1, uint8(64 - shape.rowBits)}
	}
	x.next = max(0, start-s.window)
	x.passOver(start, 2*stride)
}

// passOver adds the unseen positions before end that are multiples of step, a power of two.
func (x *index) passOver(end, step int) {
	for i := range x.tables {
		t := &x.tables[i]
		for at, stop := (x.next+step-1)&-step, min(end, len(x.data)-max(t.width, word)); at < stop; at += step {
			push(t.row(x.data[at:]), at)
		}
	}
	x.next = max(x.next, end)
}

func (t *table) row(ahead []byte) []int32 {
	const multiplier = 0x9e3779b185ebca87 // odd, with well-mixed bits
	hash := le.Uint64(ahead) & t.keyMask * multiplier
	for i := word; i < t.width; i += word {
		hash = (bits.RotateLeft64(hash, 32) ^ le.Uint64(ahead[i:])) * multiplier
	}
	return t.rows[int(hash>>(t.hashShift&63))*t.rowSize:][:t.rowSize]
}

func push(row []int32, at int) {
	switch len(row) { // for a short row, a call of copy would take longer than the rest of the search
	case 2:
		row[1] = row[0]
	case 4:
		row[1], row[2], row[3] = row[0], row[1], row[2]
	default:
		copy(row[1:], row)
	}
	row[0] = int32(at)
}

// appendMatches appends matches for a position, each longer than the last, and all longer than length.
// The position must be later than those of earlier calls, and it joins the index.
func (b block) appendMatches(found []match, at, length int) []match {
	if b.next < at {
		b.passOver(at, stride)
	}
	b.next = at + 1
	data, ahead, oldest := b.data, b.data[at:b.matchEnd()], max(at-b.window, 0)+1 // an empty slot holds 0
	for i := range b.tables {
		t := &b.tables[i]
		if at+t.width > len(data) {
			continue
		}
		row := t.row(data[at:])
		for _, from := range row {
			if int(from) < oldest || length >= len(ahead) {
				break
			}
			if data[int(from)+length] != ahead[length] {
				continue
			}
			if n := commonLength(data[from:], ahead); n > length {
				found, length = append(found, match{int32(at) - from, int32(n)}), n
			}
		}
		push(row, at)
	}
	return found
}

// commonLength returns how many bytes at the start of ahead are also at the start of earlier, which is no shorter.
func commonLength(earlier, ahead []byte) (n int) {
	for ; n+word <= len(ahead); n += word {
		if differ := le.Uint64(earlier[n:n+word]) ^ le.Uint64(ahead[n:n+word]); differ != 0 {
			return n + bits.TrailingZeros64(differ)/8
		}
	}
	for n < len(ahead) && earlier[n] == ahead[n] {
		n++
	}
	return n
}
