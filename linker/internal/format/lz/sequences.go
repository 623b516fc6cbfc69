package lz

import (
	"math/bits"
	"slices"
	"sync"
)

// minMatch is the shortest match of zstd.
const minMatch = 3

// recentOffsets are the last three offsets, which zstd can name cheaply. A zero stands for an
// offset from an earlier block, which the block's parser does not know.
type recentOffsets [3]int32

// use returns the number by which a sequence names its offset, and makes that offset the latest.
func (r *recentOffsets) use(offset, literals int32) int32 {
	// After no literals, the latest offset would only lengthen the last match. So the numbers shift by one.
	first := min(literals, 1)
	switch {
	case offset == r[0] && literals > 0:
		return 1
	case offset == r[1]:
		r[0], r[1] = r[1], r[0]
		return first + 1
	}
	number := offset + int32(len(r))
	if offset == r[2] {
		number = first + 2
	}
	r[0], r[1], r[2] = offset, r[0], r[1]
	return number
}

// The three fields of a sequence, in the order of their tables in a block.
const (
	literalsField = iota
	offsetField
	lengthField
	fieldCount
)

// A code is how zstd writes a field: a symbol that stands for a range, and extra bits that choose within it.
type code struct {
	symbol, extraBits uint8
	extra             uint32
}

// The first value of each symbol that has extra bits. Each smaller value is its own symbol.
var (
	literalsRanges = []int32{16, 18, 20, 22, 24, 28, 32, 40, 48, 64}
	lengthRanges   = []int32{32, 34, 36, 38, 40, 44, 48, 56, 64, 80, 96, 128}
)

func literalsCode(literals int32) code { return rangeCode(literals, literalsRanges) }
func lengthCode(length int32) code     { return rangeCode(length-minMatch, lengthRanges) }

// rangeCode returns the code of a value. From the last of the ranges on, each is twice as long as the one before.
func rangeCode(value int32, ranges []int32) code {
	if value < ranges[0] {
		return code{symbol: uint8(value)}
	}
	last := len(ranges) - 1
	if value >= ranges[last] {
		c := offsetCode(value)
		c.symbol += uint8(int(ranges[0]) + last - bits.TrailingZeros32(uint32(ranges[last])))
		return c
	}
	i := 0
	for value >= ranges[i+1] {
		i++
	}
	return code{uint8(int(ranges[0]) + i), uint8(bits.TrailingZeros32(uint32(ranges[i+1] - ranges[i]))), uint32(value - ranges[i])}
}

func offsetCode(number int32) code {
	log := uint8(bits.Len32(uint32(number)) - 1)
	return code{log, log, uint32(number) - 1<<log}
}

// A histogram counts a field's symbols.
type histogram [maxSymbols]int32

const maxSymbols = 53

// A coding holds the codes of a block's sequences.
type coding struct {
	codes [][fieldCount]code
}

// A link seldom collects garbage, and fresh memory takes longer to get than to fill.
var codings = sync.Pool{New: func() any { return new(coding) }}

// fill finds the codes of the sequences, and counts their symbols.
func (c *coding) fill(sequences []sequence) (counts [fieldCount]histogram) {
	var recent recentOffsets
	c.codes = slices.Grow(c.codes[:0], len(sequences))[:len(sequences)]
	for i, s := range sequences {
		literals, offset, length := literalsCode(s.literals), offsetCode(recent.use(s.offset, s.literals)), lengthCode(s.length)
		c.codes[i] = [...]code{literals, offset, length}
		counts[literalsField][literals.symbol]++
		counts[offsetField][offset.symbol]++
		counts[lengthField][length.symbol]++
	}
	return counts
}

// appendSequences appends a block's sequences section.
func appendSequences(out []byte, sequences []sequence) []byte {
	const twoBytes, threeBytes = 0x80, 0x7f00 // the counts from which the count takes that much room
	switch n := len(sequences); {
	case n == 0:
		return append(out, 0)
	case n < twoBytes:
		out = append(out, byte(n))
	case n < threeBytes:
		out = append(out, byte(twoBytes+n>>8), byte(n))
	default:
		out = le.AppendUint16(append(out, 0xff), uint16(n-threeBytes))
	}

	coding := codings.Get().(*coding)
	defer codings.Put(coding)
	counts := coding.fill(sequences)
	codes := coding.codes
	modesAt := len(out)
	out = append(out, 0)
	var coders [fieldCount]coder
	for field := range coders {
		mode, description, shares := chooseTable(&counts[field], fieldTables[field])
		out[modesAt] |= mode << (6 - 2*field)
		out = append(out, description...)
		coders[field] = newCoder(shares, codes[len(codes)-1][field].symbol)
	}

	// The decoder reads this stream from its end, so everything is written in reverse.
	const usualBytes = 3 // of one sequence
	w := bitWriter{bytes: slices.Grow(out, usualBytes*len(codes))}
	for i := len(codes) - 1; i >= 0; i-- {
		literals, offset, length := &codes[i][literalsField], &codes[i][offsetField], &codes[i][lengthField]
		if i < len(codes)-1 {
			coders[offsetField].encode(&w, offset.symbol)
			coders[lengthField].encode(&w, length.symbol)
			coders[literalsField].encode(&w, literals.symbol)
		}
		w.write(literals.extra|length.extra<<literals.extraBits, literals.extraBits+length.extraBits)
		w.write(offset.extra, offset.extraBits)
	}
	for _, field := range [...]int{lengthField, offsetField, literalsField} {
		coders[field].finish(&w)
	}
	w.write(1, 1) // marks where the stream ends
	return w.finish()
}
