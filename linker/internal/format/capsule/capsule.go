// Package capsule reads and relocates capsules, the .nv.capmerc.text.* sections of cubins for
// sm_100 and later. A reader who does not care about those GPUs can skip it.
//
// A capsule holds one function's code in Mercury, the form from which a driver can generate SASS
// for another GPU. It stores only what cannot be worked out from the function's SASS. The offset of
// a Mercury relocation counts the expanded Mercury instructions, so it is not an offset in the
// capsule. To find a relocated field, Locate walks the capsule's entries in step with the SASS,
// until it reaches the SASS instruction that has the same relocation. docs/internals/blackwell.md
// describes the format.
package capsule

import (
	"encoding/binary"
	"errors"
	"fmt"
)

var le = binary.LittleEndian

// InstructionSize is the size of a SASS instruction, from sm_70 on.
const InstructionSize = 16

// The size of a Mercury instruction is a multiple of this unit.
const unit = InstructionSize

// A Field is a part of a Mercury instruction that a relocation fills.
type Field struct {
	Code    uint64 // the offset of the SASS instruction that has the same relocation
	Mercury uint64 // the field's offset in the expanded Mercury code
	Size    uint64 // in bytes, at most 8
	Value   uint64
}

// SetCodeSection records the index of the section that holds the function's SASS. Relocate must
// have accepted the capsule.
func SetCodeSection(capsule []byte, index uint32) { le.PutUint32(capsule, index) }

// Derived is the offset that Locate gives for a field that the capsule does not store, because its
// value is taken from the SASS.
const Derived = -1

// Relocate writes the values of those fields that the capsule stores. The other fields take their
// values from the SASS, which the caller relocates. Relocate has the same requirements as Locate.
func Relocate(capsule []byte, codeSize uint64, fields []Field) error {
	places, err := Locate(capsule, codeSize, fields)
	if err != nil {
		return err
	}
	for i, f := range fields {
		if places[i] == Derived {
			continue
		}
		stored := capsule[places[i]:][:f.Size]
		for b := range stored {
			if stored[b] != 0 {
				return noPlace(f, errors.New("the field is already in use"))
			}
			stored[b] = byte(f.Value >> (8 * b))
		}
	}
	return nil
}

// Locate returns the offset in the capsule of each field's bytes, or Derived. It also checks that
// the capsule describes codeSize bytes of SASS. The fields must be sorted by Code. Locate writes
// nothing, and accepts a capsule that has already been relocated.
//
// If there are no fields it checks only the header. So a record of an unknown kind fails a link
// only if the link has to relocate that capsule.
func Locate(capsule []byte, codeSize uint64, fields []Field) ([]int, error) {
	r, err := newReader(capsule)
	if err != nil || len(fields) == 0 {
		return nil, err
	}
	places := make([]int, 0, len(fields))
	var end uint64 // of the SASS that the entries so far stand for
	for r.more() {
		e, err := r.next()
		if err != nil {
			return nil, err
		}
		for end += e.instructions * unit; len(fields) > 0 && fields[0].Code < end; fields = fields[1:] {
			place, err := e.locate(fields[0], len(capsule)-len(r.records))
			if err != nil {
				return nil, noPlace(fields[0], err)
			}
			places = append(places, place)
		}
	}
	switch err := r.finish(); {
	case err != nil:
		return nil, err
	case end != codeSize:
		return nil, fmt.Errorf("describes %d bytes of machine code, but the function has %d", end, codeSize)
	case len(fields) > 0:
		return nil, fmt.Errorf("has no instruction for the relocation at %#x", fields[0].Mercury)
	}
	return places, nil
}

// locate returns the offset in the capsule of a field in this entry. end is the offset just after
// the entry's records.
func (e entry) locate(f Field, end int) (int, error) {
	switch {
	case e.derived:
		return Derived, nil
	case e.spelled != 1:
		return 0, fmt.Errorf("its machine instruction stands for %d Mercury instructions", e.spelled)
	case f.Mercury%unit+f.Size > unit:
		return 0, errors.New("the field runs past the end of its instruction")
	}
	// An instruction's immediate operand is in its last unit.
	return end - unit + int(f.Mercury%unit), nil
}

func noPlace(f Field, why error) error {
	return fmt.Errorf("has no place for the relocation at %#x: %w", f.Mercury, why)
}
