// Package capsule edits capsules, the .nv.capmerc.text.* sections of cubins from sm_100 on.
//
// A capsule holds a function in Mercury, the form from which a driver can make
// machine code for another GPU. It stores only what cannot be worked out from
// the function's machine code, so a Mercury relocation's offset, which counts
// the expanded instructions, is not an offset in it. docs/blackwell.md
// describes the format.
package capsule

import (
	"encoding/binary"
	"errors"
	"fmt"
)

var le = binary.LittleEndian

// unit is the size of a machine instruction. A Mercury instruction has one or more units.
const unit = 16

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

// Relocate checks that a capsule describes codeSize bytes of machine code, and
// fills those of the fields that it stores. The others follow the machine code
// when that is relocated. The fields must be in order of Code.
func Relocate(capsule []byte, codeSize uint64, fields []Field) error {
	r, err := newReader(capsule)
	if err != nil {
		return err
	}
	var end uint64 // of the machine code that the entries so far stand for
	for r.more() {
		e, err := r.next()
		if err != nil {
			return err
		}
		for end += e.instructions * unit; len(fields) > 0 && fields[0].Code < end; fields = fields[1:] {
			if err := e.fill(fields[0]); err != nil {
				return fmt.Errorf("has no place for the relocation at %#x: %w", fields[0].Mercury, err)
			}
		}
	}
	switch {
	case len(r.records) > 0:
		return fmt.Errorf("has %d bytes after its last record", len(r.records))
	case end != codeSize:
		return fmt.Errorf("describes %d bytes of machine code, but the function has %d", end, codeSize)
	case len(fields) > 0:
		return fmt.Errorf("has no instruction for the relocation at %#x", fields[0].Mercury)
	}
	return nil
}

// fill stores a field if the entry spells its instruction out.
func (e entry) fill(f Field) error {
	switch {
	case e.derived:
		return nil
	case e.spelled != 1:
		return fmt.Errorf("its machine instruction stands for %d Mercury instructions", e.spelled)
	case f.Mercury%unit+f.Size > unit:
		return errors.New("the field runs past the end of its instruction")
	}
	// An instruction's immediate operand is in its last unit.
	field := e.mercury[len(e.mercury)-unit:][f.Mercury%unit:][:f.Size]
	for i := range field {
		if field[i] != 0 {
			return errors.New("the field is already in use")
		}
		field[i] = byte(f.Value >> (8 * i))
	}
	return nil
}
