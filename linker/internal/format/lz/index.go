package lz

import "math/bits"

// A shape describes a hash table, whose rows hold the latest positions at which the next width bytes
// have the row's hash. Machine code repeats its short strings so often that only a wide key reaches far back.
type shape struct {
	width   int // up to a word, or else two words
	rowSize int
	rowBits int // the logarithm of the number of rows
}

// These were chosen by measuring linked cubins, with and without debug information and tables of data.
var shapes = [...]shape{{3, 2, 15}, {4, 4, 16}, {word, 16, 15}, {2 * word, 8, 16}}

// An index finds many of the earlier positions at which the data repeats.
type index struct {
	data   []byte
	tables [len(shapes)]table
	next   int // the first position that the index has not seen
}

type table struct {
	shape
	rows []int32
}

// newIndex returns the index for a span, with a sample of the positions before that span.
func newIndex(data []byte, start int) *index {
	x := &index{data: data, next: max(0, start-thoroughWindow)}
	for i, s := range shapes {
		s.rowBits = min(s.rowBits, bits.Len(uint(len(data))))
		x.tables[i] = table{s, make([]int32, s.rowSize<<s.rowBits)}
	}
	x.passOver(start, 2*stride)
	return x
}

// passOver adds the unseen positions before end that are multiples of step.
func (x *index) passOver(end, step int) {
	for i := range x.tables {
		t := &x.tables[i]
		for at, stop := roundUp(x.next, step), min(end, len(x.data)-max(t.width, word)); at < stop; at += step {
			push(t.row(x.data, at), at)
		}
	}
	x.next = end
}

func (t *table) row(data []byte, at int) []int32 {
	hash := hashOf(wordAt(data, at), min(t.width, word))
	if t.width > word {
		hash = hashOf(bits.RotateLeft64(hash, 32)^wordAt(data, at+word), word)
	}
	return t.rows[int(hash>>((64-t.rowBits)&63))*t.rowSize:][:t.rowSize]
}

func push(row []int32, at int) {
	switch len(row) { // for a short row, a call of copy would take longer than the search
	case 2:
		row[1] = row[0]
	case 4:
		row[1], row[2], row[3] = row[0], row[1], row[2]
	default:
		copy(row[1:], row)
	}
	row[0] = int32(at)
}

// appendMatches appends a position's matches that end by end, each longer than the one before.
// The position must be later than those of earlier calls, and it joins the index.
func (x *index) appendMatches(found []match, at, end int) []match {
	if x.next < at {
		x.passOver(at, stride)
	}
	x.next = at + 1
	data, length := x.data[:end], minMatch-1
	oldest := max(at-thoroughWindow, 0) + 1 // an empty slot holds 0
	for i := range x.tables {
		t := &x.tables[i]
		if at+t.width > len(x.data) {
			continue
		}
		row := t.row(x.data, at)
		for _, from := range row {
			if int(from) < oldest || at+length >= end {
				break
			}
			if data[int(from)+length] != data[at+length] {
				continue
			}
			if n := commonLength(data, int(from), at); n > length {
				found, length = append(found, match{int32(at) - from, int32(n)}), n
			}
		}
		push(row, at)
	}
	return found
}
