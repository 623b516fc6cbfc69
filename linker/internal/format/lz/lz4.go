package lz

import "math"

const minLZ4Match = 4

// LZ4 returns the data as one LZ4 block.
func LZ4(data []byte) []byte {
	const spanBlocks = 4
	blocks := eachBlock(data, spanBlocks, func(start int) func(block) []sequence {
		f := newLZ4Finder(data, start)
		return func(b block) []sequence { return parseLazily(b, f) }
	})
	out := make([]byte, 0, len(data)/4)
	done := 0
	for i, sequences := range blocks {
		at := i * blockSize
		for _, s := range sequences {
			at += int(s.literals)
			extra := int(s.length) - minLZ4Match
			out = appendLZ4Literals(out, data[done:at], extra)
			out = appendLZ4Length(le.AppendUint16(out, uint16(s.offset)), extra)
			at += int(s.length)
			done = at
		}
	}
	return appendLZ4Literals(out, data[done:], 0)
}

// A sequence starts with a token, whose halves hold its two lengths, up to this much.
const tokenLimit = 15

func appendLZ4Literals(out, literals []byte, matchLength int) []byte {
	out = append(out, byte(min(len(literals), tokenLimit)<<4|min(matchLength, tokenLimit)))
	return append(appendLZ4Length(out, len(literals)), literals...)
}

// appendLZ4Length appends the part of a length that the token cannot hold.
func appendLZ4Length(out []byte, length int) []byte {
	for length -= tokenLimit; length >= 0; length -= math.MaxUint8 {
		out = append(out, byte(min(length, math.MaxUint8)))
	}
	return out
}
