package lz

import (
	"math"
	"slices"
)

const (
	// From this length on, the parser skips to a match's end without weighing other ways to cover its bytes.
	longMatch = 128
	// A better match often starts just after a long one, so this many positions are tried before that skip.
	rivalStarts = 4
	// A parse that saves this many percent had misleading prices, so the block is parsed again at its own.
	largeGain = 20
)

// An optimalParser finds the cheapest way through a block.
type optimalParser struct {
	block
	index   *index
	steps   []step  // by position in the block
	matches []match // those of every position
	firstOf []int32 // where in matches each position's are
}

// A step is the cheapest known way to reach a position.
type step struct {
	price    int32
	literals int32 // since the last match; if there are none, match ends here
	match
	recent recentOffsets
}

// encode parses a block at the prices that a quicker parse suggests, and encodes it.
func (p *optimalParser) encode(b block, guess []sequence) []byte {
	p.block = b
	p.findMatches()
	best := b.encode(guess) // on very regular code, the guess may keep better recent offsets
	for {
		guess = p.parse(pricesOf(b.data[b.start:b.end], guess))
		before := len(best)
		best = shorter(b.encodeInParts(guess), best)
		if 100*len(best) >= (100-largeGain)*before {
			return best
		}
	}
}

// findMatches lists the matches of each position. Deep inside a match, a search seldom finds a
// better one, so most of those positions get only the rest of that match.
func (p *optimalParser) findMatches() {
	const nearEnd, nearStart = 12, 2 // the positions of a match that are always searched
	p.matches, p.firstOf = p.matches[:0], p.firstOf[:0]
	var longest match // what is left of the match that reaches furthest
	foundAt := 0
	for at := p.start; at <= p.lastStart(); at++ {
		first := len(p.matches)
		p.firstOf = append(p.firstOf, int32(first))
		longest.length--
		if longest.length < nearEnd || at < foundAt+nearStart || at%instruction == 0 && longest.length < longMatch {
			p.matches = p.index.appendMatches(p.matches, at, p.matchEnd())
		}
		last := len(p.matches) - 1
		switch {
		case last >= first && p.matches[last].length > longest.length:
			longest, foundAt = p.matches[last], at
		case longest.length >= minMatch && (last < first || p.matches[last].length < longest.length):
			p.matches = append(p.matches, longest)
		}
	}
	p.firstOf = append(p.firstOf, int32(len(p.matches)))
}

// parse fills in the steps from the first position on, and then follows them back from the last.
func (p *optimalParser) parse(prices *prices) []sequence {
	size := p.end - p.start
	p.steps = slices.Grow(p.steps[:0], size+1)[:size+1]
	for i := range p.steps {
		p.steps[i].price = math.MaxInt32
	}
	p.steps[0] = step{price: prices.ofLiterals(0)}
	skipFrom, skipTo := -1, 0
	for i := 0; i < size; i++ {
		if i == skipFrom {
			if i, skipFrom = skipTo, -1; i == size {
				break
			}
		}
		from := &p.steps[i]
		price := from.price + prices.bytes[p.data[p.start+i]] + prices.ofLiterals(from.literals+1) - prices.ofLiterals(from.literals)
		if price <= p.steps[i+1].price {
			p.steps[i+1] = step{price: price, literals: from.literals + 1, recent: from.recent}
		}
		if longest := int(p.tryMatches(i, prices)); longest >= longMatch && skipFrom < 0 {
			skipFrom, skipTo = i+rivalStarts, i+longest
		}
	}

	var sequences []sequence
	for i := int32(size) - p.steps[size].literals; i > 0; {
		m := p.steps[i].match
		literals := p.steps[i-m.length].literals
		sequences, i = append(sequences, sequence{literals, m}), i-m.length-literals
	}
	slices.Reverse(sequences)
	return sequences
}

// tryMatches offers every match at a position to the steps that it reaches, and returns the longest length.
func (p *optimalParser) tryMatches(i int, prices *prices) int32 {
	at := p.start + i
	if at > p.lastStart() {
		return 0
	}
	from, longest := &p.steps[i], int32(minMatch-1)
	// The cheap offsets come first, so each match needs to offer only the lengths that are new.
	offer := func(m match) {
		recent := from.recent
		base := from.price + prices.of(offsetField, offsetCode(recent.use(m.offset, from.literals))) + prices.ofLiterals(0)
		for length := longest + 1; length <= m.length; length++ {
			var price int32
			if length < longMatch {
				price = base + prices.lengths[length]
			} else {
				length, price = m.length, base+prices.of(lengthField, lengthCode(m.length))
			}
			if to := &p.steps[i+int(length)]; price < to.price {
				*to = step{price, 0, match{m.offset, length}, recent}
			}
		}
		longest = max(longest, m.length)
	}
	for _, offset := range from.recent[1-min(from.literals, 1):] {
		if offset != 0 && p.data[at-int(offset)] == p.data[at] {
			offer(match{offset, int32(commonLength(p.data[:p.matchEnd()], at-int(offset), at))})
		}
	}
	for _, m := range p.matches[p.firstOf[i]:p.firstOf[i+1]] {
		if m.length > longest {
			offer(m)
		}
	}
	return longest
}
