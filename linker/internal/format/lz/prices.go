package lz

import "math"

// prices estimates what each choice adds to a block's size.
type prices struct {
	bytes             [math.MaxUint8 + 1]int32
	symbols           [fieldCount]histogram
	lengths, literals [longMatch]int32 // for speed
}

func pricesOf(data []byte, sequences []sequence) *prices {
	p := new(prices)
	for _, b := range literalsOf(data, sequences) {
		p.bytes[b]++
	}
	countsToPrices(p.bytes[:])
	p.symbols = new(coding).fill(sequences)
	for field := range p.symbols {
		countsToPrices(p.symbols[field][:])
	}
	for n := range int32(longMatch) {
		p.lengths[n], p.literals[n] = p.of(lengthField, lengthCode(max(n, minMatch))), p.of(literalsField, literalsCode(n))
	}
	return p
}

// countsToPrices counts each symbol once more, so that one which has not occurred is dear but possible.
func countsToPrices(counts []int32) {
	total := len(counts)
	for _, n := range counts {
		total += int(n)
	}
	for i, n := range counts {
		counts[i] = int32(logPrice(total) - logPrice(int(n)+1))
	}
}

func (p *prices) of(field int, c code) int32 {
	return p.symbols[field][c.symbol] + int32(c.extraBits)*bit
}

func (p *prices) ofLiterals(n int32) int32 {
	if n < longMatch {
		return p.literals[n]
	}
	return p.of(literalsField, literalsCode(n))
}
