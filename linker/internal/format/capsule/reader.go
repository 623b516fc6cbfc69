package capsule

import (
	"errors"
	"fmt"
)

// A capsule's header is made of words: the index of the code section, a format
// word, and the number of entries. CUDA 12.8 keeps that number in the format word.
const (
	word = 4

	formatCounted = 0xc0000001
	formatShort   = 0x40000000
	shortCount    = formatShort - 1
)

// The first byte of a record has the kind in its high bits. Its low bits hold a number whose
// meaning depends on the kind.
const (
	numberBits = 4
	numberMask = 1<<numberBits - 1
	kindMask   = 7

	kindSpelled = 0 // a whole Mercury instruction; the number is its size in units
	kindNote    = 3 // a whole Mercury instruction that has no SASS instruction; the number is its size too
	kindHint    = 4 // says which Mercury form one SASS instruction has; the number is that form's size
	kindGroup   = 5 // stands for a run of SASS instructions; the number counts the spelled records that follow

	hintSize       = 4
	groupSize      = 2
	groupRunOffset = 7 // the length of the run is in the bits from here on
)

var errTruncated = errors.New("is truncated")

// An entry relates a run of SASS instructions to the Mercury code that they came from.
type entry struct {
	instructions uint64 // the length of the run
	derived      bool   // the Mercury instruction takes its operands from the SASS instruction
	hint         []byte // the record of kindHint, if there is one
	spelled      int    // the number of instructions in mercury
	mercury      []byte // a view of the capsule
}

// A reader yields a capsule's entries. Each has a bit in the bitmap, and a record if that bit is clear.
type reader struct {
	bitmap, records []byte
	index, count    uint64
}

func newReader(capsule []byte) (reader, error) {
	if len(capsule) < 3*word {
		return reader{}, errTruncated
	}
	var r reader
	switch format := le.Uint32(capsule[word:]); {
	case format == formatCounted:
		r.count, r.bitmap = uint64(le.Uint32(capsule[2*word:])), capsule[3*word:]
	case format&^shortCount == formatShort:
		r.count, r.bitmap = uint64(format&shortCount), capsule[2*word:]
	default:
		return reader{}, fmt.Errorf("has the unknown format %#x", format)
	}
	size := (r.count + 8*word - 1) / (8 * word) * word
	if size > uint64(len(r.bitmap)) {
		return reader{}, errTruncated
	}
	r.records = r.bitmap[size:]
	return r, nil
}

func (r *reader) more() bool { return r.index < r.count }

// finish checks that no record is left over once the entries have been read.
func (r *reader) finish() error {
	if len(r.records) > 0 {
		return fmt.Errorf("has %d bytes after its last record", len(r.records))
	}
	return nil
}

func (r *reader) next() (entry, error) {
	implied := r.bitmap[r.index/8]>>(r.index%8)&1 != 0
	r.index++
	if implied {
		return entry{instructions: 1, derived: true}, nil
	}
	if len(r.records) < groupSize {
		return entry{}, errTruncated
	}
	switch first := r.records[0]; first >> numberBits & kindMask {
	case kindSpelled:
		return r.spelled(1, 1)
	case kindNote:
		return r.note()
	case kindHint:
		if len(r.records) < hintSize {
			return entry{}, errTruncated
		}
		e := entry{instructions: 1, derived: true, hint: r.records[:hintSize]}
		r.records = r.records[hintSize:]
		return e, nil
	case kindGroup:
		run := le.Uint16(r.records) >> groupRunOffset
		r.records = r.records[groupSize:]
		return r.spelled(uint64(run), int(first&numberMask))
	default:
		return entry{}, unknownRecord(first)
	}
}

// spelled reads count whole Mercury instructions, which stand for a run of SASS instructions.
func (r *reader) spelled(run uint64, count int) (entry, error) {
	size := 0
	for range count {
		if size >= len(r.records) {
			return entry{}, errTruncated
		}
		units := r.records[size]
		if units == 0 || units > numberMask {
			return entry{}, unknownRecord(units)
		}
		size += int(units) * unit
	}
	if size > len(r.records) {
		return entry{}, errTruncated
	}
	e := entry{instructions: run, spelled: count, mercury: r.records[:size]}
	r.records = r.records[size:]
	return e, nil
}

// note reads a record of kindNote. Only notes of one unit have been seen. The size of any other
// would be a guess, so it is an error.
func (r *reader) note() (entry, error) {
	if first := r.records[0]; first != kindNote<<numberBits|1 {
		return entry{}, unknownRecord(first)
	}
	if len(r.records) < unit {
		return entry{}, errTruncated
	}
	e := entry{spelled: 1, mercury: r.records[:unit]}
	r.records = r.records[unit:]
	return e, nil
}

func unknownRecord(first byte) error {
	return fmt.Errorf("has a record of the unknown kind %#02x", first)
}
