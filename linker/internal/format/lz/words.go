package lz

import "math/bits"

// The searches hash and compare a word at a time.
const word = 8

// hashOf returns a hash of the first width bytes of a word, in its high bits.
func hashOf(value uint64, width int) uint64 {
	const multiplier = 0x9e3779b185ebca87 // odd, with well-mixed bits
	return value << ((64 - 8*width) & 63) * multiplier
}

func wordAt(data []byte, at int) uint64 { return le.Uint64(data[at : at+word : at+word]) }

// roundUp needs a step that is a power of two.
func roundUp(n, step int) int { return (n + step - 1) &^ (step - 1) }

// mayReach is a quick test of whether a match has the length, which is at least minLZ4Match. It
// compares the last bytes, because the hash has already compared the first ones.
func mayReach(data []byte, from, at, length int) bool {
	return le.Uint32(data[from+length-minLZ4Match:]) == le.Uint32(data[at+length-minLZ4Match:])
}

// commonLength returns how many bytes at a position repeat those at an earlier one.
func commonLength(data []byte, from, at int) (n int) {
	for ; at+n+word <= len(data); n += word {
		if differ := wordAt(data, from+n) ^ wordAt(data, at+n); differ != 0 {
			return n + bits.TrailingZeros64(differ)/8
		}
	}
	for at+n < len(data) && data[from+n] == data[at+n] {
		n++
	}
	return n
}
