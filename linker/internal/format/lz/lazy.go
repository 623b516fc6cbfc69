package lz

// A finder is the quick search of one format. The positions of its calls must rise.
type finder interface {
	// best returns the best match at a position, if any, and roughly the bits that it saves.
	// The match ends by end, and the hash tables are searched only for one of at least length bytes.
	best(at, end, length int) (m match, gain int)
	// took tells the finder of a sequence that ends at a position.
	took(s sequence, end int)
}

// bitsPerByte is about what a byte costs if no match covers it.
const bitsPerByte = 4

// parseLazily takes the best match at each position, unless the next position has a better one.
func parseLazily(b block, f finder) []sequence {
	const (
		usualSequence = 12 // bytes
		goodEnough    = 32 // a match of this length is taken at once
		literalCost   = 2  // how many more bits a later match must save
	)
	data, last, end := b.data, b.lastStart(), b.matchEnd()
	sequences := make([]sequence, 0, (b.end-b.start)/usualSequence)
	for at, done := b.start, b.start; at <= last; {
		m, gain := f.best(at, end, minLZ4Match)
		if m.length == 0 {
			at++
			continue
		}
		for at < last && m.length < goodEnough {
			next, nextGain := f.best(at+1, end, int(m.length)+1)
			if nextGain <= gain+literalCost {
				break
			}
			m, gain, at = next, nextGain, at+1
		}
		for at > done && at > int(m.offset) && data[at-1] == data[at-1-int(m.offset)] {
			at, m.length = at-1, m.length+1
		}
		s := sequence{int32(at - done), m}
		at += int(m.length)
		sequences, done = append(sequences, s), at
		f.took(s, at)
	}
	return sequences
}
