package lz

import "math"

const lz4RowBits = 13

// An lz4Finder tries four positions whose next word has the same hash, and then four whose
// next minLZ4Match bytes have. It keeps the low 16 bits of each, which is all that an offset needs,
// so a row is one word.
type lz4Finder struct {
	data         []byte
	next         int
	wide, narrow [1 << lz4RowBits]uint64
}

func newLZ4Finder(data []byte, start int) *lz4Finder {
	f := &lz4Finder{data: data, next: max(0, start-math.MaxUint16)}
	f.took(sequence{}, start)
	return f
}

func (f *lz4Finder) rows(first uint64) (wide, narrow *uint64) {
	return &f.wide[hashOf(first, word)>>(64-lz4RowBits)], &f.narrow[hashOf(first, minLZ4Match)>>(64-lz4RowBits)]
}

func pushed(row uint64, at int) uint64 { return row<<16 | uint64(uint16(at)) }

func (f *lz4Finder) took(_ sequence, end int) {
	data := f.data
	for at, stop := roundUp(f.next, stride), min(end, len(data)-word); at < stop; at += stride {
		wide, narrow := f.rows(wordAt(data, at))
		*wide, *narrow = pushed(*wide, at), pushed(*narrow, at)
	}
	f.next = end
}

func (f *lz4Finder) best(at, end, length int) (best match, gain int) {
	data := f.data[:end]
	wide, narrow := f.rows(wordAt(f.data, at))
	rows := [...]uint64{*wide, *narrow}
	*wide, *narrow, f.next = pushed(*wide, at), pushed(*narrow, at), at+1
	for _, row := range rows {
		for ; row != 0 && at+length <= end; row >>= 16 {
			offset := int(uint16(at) - uint16(row))
			from := at - offset
			if from < 0 || !mayReach(data, from, at, length) || offset == 0 {
				continue
			}
			if n := commonLength(data, from, at); n >= length {
				best, length = match{int32(offset), int32(n)}, n+1
			}
		}
		if length > word {
			break // only a wide row can hold a longer match
		}
	}
	return best, int(best.length) * bitsPerByte
}
