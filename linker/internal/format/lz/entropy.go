package lz

import (
	"math"
	"math/bits"
	"slices"
)

// This file is zstd's entropy coder for the symbols of sequences, which RFC 8878 calls FSE.

// A distribution says how many of a coder's states each symbol gets. The total is a power of two.
type distribution []int16

// rare is the share of a symbol that deserves less than the one state that it gets.
const rare = -1

func (d distribution) states(symbol int) int { return int(max(d[symbol], -d[symbol])) }

func (d distribution) log() uint8 {
	total := 0
	for symbol := range d {
		total += d.states(symbol)
	}
	return uint8(bits.TrailingZeros(uint(total)))
}

// A fieldTable holds what the format fixes for one field of a sequence.
type fieldTable struct {
	maxLog     int
	predefined distribution
}

const minLog = 5

var fieldTables = [fieldCount]fieldTable{
	literalsField: {9, distribution{4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1, rare, rare, rare, rare}},
	offsetField:   {8, distribution{1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, rare, rare, rare, rare, rare}},
	lengthField: {9, distribution{1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
		1, 1, 1, 1, 1, 1, 1, 1, 1, rare, rare, rare, rare, rare, rare, rare}},
}

// chooseTable returns the cheaper of the predefined distribution and one that the block describes.
func chooseTable(counts *histogram, table fieldTable) (mode byte, description []byte, shares distribution) {
	const modePredefined, modeDescribed = 0, 2
	own := normalise(counts, table.maxLog)
	description = own.describe()
	if own.price(counts)+8*bit*len(description) < table.predefined.price(counts) {
		return modeDescribed, description, own
	}
	return modePredefined, nil, table.predefined
}

// bit is the price of one bit. Prices are integers, because floating point may round differently on another CPU.
const bit = 256

// logPrice returns the price of log2(n) bits.
func logPrice(n int) int {
	const fractionBits = 16
	whole := bits.Len(uint(n)) - 1
	fraction := int64(n)<<fractionBits>>whole - 1<<fractionBits
	// Between powers of two, log2(1+x) is close to x + x(1-x)/3.
	fraction += fraction * (1<<fractionBits - fraction) >> fractionBits / 3
	return whole*bit + int(fraction*bit>>fractionBits)
}

func (d distribution) price(counts *histogram) (total int) {
	whole := int(d.log()) * bit
	for symbol, n := range counts {
		if n > 0 {
			total += int(n) * (whole - logPrice(d.states(symbol)))
		}
	}
	return total
}

// normalise gives each symbol that occurs one state, and then each further state to the symbol that gains most.
func normalise(counts *histogram, maxLog int) distribution {
	var shares distribution
	total, used := 0, 0
	for symbol, n := range counts {
		if n > 0 {
			shares = append(append(shares, make(distribution, symbol-len(shares))...), 1)
			total, used = total+int(n), used+1
		}
	}
	if used == 1 { // a described distribution needs two symbols
		if len(shares) == 1 {
			shares = append(shares, 0)
		}
		shares[slices.Index(shares, 0)], used = 1, 2
	}
	log := min(max(bits.Len(uint(total))-2, bits.Len(uint(used)), minLog), maxLog)
	// Most of the states go by proportion, which is quicker and gives the same result or nearly so.
	spare := 1<<log - used
	left := spare
	for symbol := range shares {
		more := max(int(counts[symbol])*spare/total-1, 0)
		shares[symbol], left = shares[symbol]+int16(more), left-more
	}
	for range left {
		best := 0
		for symbol, share := range shares {
			// One more state saves a symbol bits in proportion to count / (share + 1/2).
			if counts[symbol]*int32(2*shares[best]+1) > counts[best]*int32(2*share+1) {
				best = symbol
			}
		}
		shares[best]++
	}
	return shares
}

// describe returns the form in which a block stores the distribution.
func (d distribution) describe() []byte {
	const logBits, runBits, maxRun = 4, 2, 3
	var w bitWriter
	w.write(uint32(d.log()-minLog), logBits)
	left := uint32(1) << d.log()
	for symbol := 0; left > 0; symbol++ {
		// The value cannot exceed left+1, and the patterns that this leaves unused make small values one bit shorter.
		value, width := uint32(d[symbol]+1), uint8(bits.Len32(left+1))
		switch unused := 1<<width - 1 - (left + 1); {
		case value < unused:
			w.write(value, width-1)
		case value < 1<<(width-1):
			w.write(value, width)
		default:
			w.write(value+unused, width)
		}
		left -= uint32(d.states(symbol))
		if d[symbol] == 0 { // the number of further zeros follows
			run := slices.IndexFunc(d[symbol+1:], func(share int16) bool { return share != 0 })
			for symbol += run; run >= 0; run -= maxRun {
				w.write(uint32(min(run, maxRun)), runBits)
			}
		}
	}
	return w.finish()
}

// A coder encodes the symbols of one field, from the last to the first.
type coder struct {
	log    uint8
	state  uint32 // plus the number of states
	owned  []uint16
	ranges [maxSymbols]stateRange
}

// A stateRange says where in owned a symbol's states are, in rising order.
type stateRange struct {
	first, count uint32
	// A state plus the bias holds, from biasShift up, the number of bits to write. That spares a branch.
	bias uint32
}

const biasShift = 16

func newCoder(d distribution, lastSymbol uint8) coder {
	c := coder{log: d.log()}
	size := 1 << c.log

	// Deal the states as the decoder does: the highest to the rare symbols, and the rest in strides.
	owners := make([]uint8, size)
	common := size
	for symbol, share := range d {
		if share == rare {
			common--
			owners[common] = uint8(symbol)
		}
	}
	at, stride, first := 0, size>>1+size>>3+3, 0
	for symbol, share := range d {
		for range share {
			owners[at] = uint8(symbol)
			for at = (at + stride) & (size - 1); at >= common; {
				at = (at + stride) & (size - 1)
			}
		}
		c.ranges[symbol].first = uint32(first)
		count := d.states(symbol)
		most := int(c.log) + 1 - bits.Len(uint(count))
		c.ranges[symbol].bias = uint32(most<<biasShift - count<<most)
		first += count
	}

	c.owned = make([]uint16, size)
	for state, symbol := range owners {
		r := &c.ranges[symbol]
		c.owned[r.first+r.count] = uint16(size + state)
		r.count++
	}
	c.state = uint32(c.owned[c.ranges[lastSymbol].first])
	return c
}

// encode writes the state's low bits until what is left chooses one of the symbol's states.
func (c *coder) encode(w *bitWriter, symbol uint8) {
	r := &c.ranges[symbol]
	n := uint8((c.state + r.bias) >> biasShift)
	w.write(c.state&(1<<(n&31)-1), n)
	c.state = uint32(c.owned[r.first+c.state>>(n&31)-r.count])
}

func (c *coder) finish(w *bitWriter) { w.write(c.state-1<<c.log, c.log) }

// A bitWriter fills each byte from its lowest bit.
type bitWriter struct {
	bytes   []byte
	pending uint64
	count   uint8
}

func (w *bitWriter) write(value uint32, width uint8) {
	w.pending |= uint64(value) << (w.count & 63)
	if w.count += width; w.count >= 32 {
		w.bytes = le.AppendUint32(w.bytes, uint32(w.pending&math.MaxUint32))
		w.pending, w.count = w.pending>>32, w.count-32
	}
}

func (w *bitWriter) finish() []byte {
	return append(w.bytes, littleEndian(w.pending, int(w.count+7)/8)...)
}
