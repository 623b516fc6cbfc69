// Package capsule edits capsules, the .nv.capmerc.text.* sections of cubins from sm_100 on.
//
// A capsule holds a function in Mercury, the form from which a driver can make
// machine code for another GPU. It stores only what cannot be worked out from
// the function's machine code, so a Mercury relocation's offset, which counts
// the expanded instructions, is not an offset in it. docs/internals/blackwell.md
// describes the format.
package capsule

import (
	"encoding/binary"
	"errors"
	"fmt"
)

var le = binary.LittleEndian

// InstructionSize is the size of a machine instruction, from sm_70 on.
const InstructionSize = 16

// A Mercury instruction has one or more units.
const unit = InstructionSize

// A Field is a part of a Mercury instruction that a relocation fills.
type Field struct {
	Code    uint64 // the offset of the machine instruction that has the same relocation
	Mercury uint64 // the field's offset in the expanded Mercury code
	Size    uint64 // in bytes, at most 8
	Value   uint64
}

// SetCodeSection records the index of the section that holds the function's machine code.
// Relocate must have accepted the capsule.
func SetCodeSection(capsule []byte, index uint32) { le.PutUint32(capsule, index) }

// Derived is the place of a field that a capsule leaves to the machine code.
const Derived = -1

// Relocate fills those of the fields that a capsule stores. The others follow
// the machine code when that is relocated. It has the requirements of Locate.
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

// Locate checks that a capsule describes codeSize bytes of machine code, and
// gives the offset in it of each field's bytes, or Derived. The fields must be
// in order of Code. It writes nothing, and accepts a relocated capsule too.
//
// With no fields it checks only the header, so records of an unknown kind stop no link that leaves them alone.
func Locate(capsule []byte, codeSize uint64, fields []Field) ([]int, error) {
	r, err := newReader(capsule)
	if err != nil || len(fields) == 0 {
		return nil, err
	}
	places := make([]int, 0, len(fields))
	var end uint64 // of the machine code that the entries so far stand for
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

// locate gives a field's place in an entry whose records stop at the offset end.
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
