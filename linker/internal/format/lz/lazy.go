package lz

import "math/bits"

// minLazyMatch is the shortest match of LZ4. In zstd, a shorter one seldom pays unless its price is known.
const minLazyMatch = 4

// A lazyParser takes the best match at each position, unless the next position has a better one.
type lazyParser struct {
	block
	forZstd bool // near and recent offsets cost less
	recent  recentOffsets
	found   []match
}

func parseLazily(b block, forZstd bool) []sequence {
	const (
		usualSequence = 16 // bytes
		goodEnough    = 32 // a match of this length is taken at once
		literalCost   = 2  // how many more bits a later match must save
	)
	p := lazyParser{block: b, forZstd: forZstd}
	sequences := make([]sequence, 0, (b.end-b.start)/usualSequence)
	for at, done, last := b.start, b.start, b.lastStart(); at <= last; {
		m, gain := p.best(at, at-done, minLazyMatch-1)
		if m.length == 0 {
			at++
			continue
		}
		for at < last && m.length < goodEnough {
			next, nextGain := p.best(at+1, at+1-done, max(minLazyMatch-1, int(m.length)-1))
			if nextGain <= gain+literalCost {
				break
			}
			m, gain, at = next, nextGain, at+1
		}
		for at > done && at > int(m.offset) && b.data[at-1] == b.data[at-1-int(m.offset)] {
			at, m.length = at-1, m.length+1
		}
		s := sequence{int32(at - done), m}
		sequences = append(sequences, s)
		p.recent.use(s.offset, s.literals)
		at += int(m.length)
		done = at
	}
	return sequences
}

// best returns the best match that is longer than length, if any, and roughly the bits that it saves.
func (p *lazyParser) best(at, literals, length int) (best match, gain int) {
	const bitsPerByte = 4
	if p.forZstd {
		data := p.data
		next := le.Uint32(data[at:])
		for _, offset := range p.recent {
			if earlier := data[at-int(offset):]; startsAlike(le.Uint32(earlier), next) && offset != 0 {
				if n := commonLength(earlier, data[at:p.matchEnd()]); n*bitsPerByte > gain {
					best, gain, length = match{offset, int32(n)}, n*bitsPerByte, max(length, n)
				}
			}
		}
	}
	p.found = p.appendMatches(p.found[:0], at, length)
	for _, m := range p.found {
		saved := int(m.length) * bitsPerByte
		if p.forZstd {
			saved -= bits.Len32(uint32(m.offset))
		}
		if saved > gain {
			best, gain = m, saved
		}
	}
	return best, gain
}

// startsAlike reports whether two words agree in their first minMatch bytes.
func startsAlike(a, b uint32) bool { return (a^b)<<(32-8*minMatch) == 0 }
