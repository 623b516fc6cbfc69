package cubin

import "bytes"

// The relocation types that put a 32-bit offset in a debug section, in the SASS view and in the
// Mercury view.
const (
	Relocation32        RelocationType = 0x01
	RelocationMercury32                = firstMercuryType + 0x03
)

// LineUnitSize returns the size of the first unit of a DWARF line table, and whether the whole unit
// lies inside the table.
func LineUnitSize(table []byte) (uint64, bool) {
	if len(table) < WordSize {
		return 0, false
	}
	size := WordSize + uint64(le.Uint32(table))
	return size, size <= uint64(len(table))
}

// LineSequenceStart returns the offset in a unit at which a DWARF line sequence starts. A sequence
// starts with DW_LNE_set_address, and address is the offset of that instruction's operand. The
// second result is false if the instruction is not there.
func LineSequenceStart(unit []byte, address uint64) (uint64, bool) {
	const setAddress = "\x00\x09\x02"
	if address < WordSize+uint64(len(setAddress)) || address > uint64(len(unit)) {
		return 0, false
	}
	start := address - uint64(len(setAddress))
	return start, string(unit[start:address]) == setAddress
}

// EndOfLineSequence is DW_LNE_end_sequence, the last instruction of a line sequence.
const EndOfLineSequence = "\x00\x01\x01"

// SetLineUnitLength updates the header of a unit of a line table.
func SetLineUnitLength(unit []byte) { le.PutUint32(unit, uint32(len(unit)-WordSize)) }

// ClearRegisterRanges zeroes the code ranges of the selected functions in .nv_debug_info_reg_sass,
// the table that tells a debugger which SASS register holds each PTX register. It reports whether
// the table is well formed.
//
// For each function the table has a name and a count of entries. An entry has a word, the name of a
// PTX register, its SASS register, and the start and end of a range of code.
func ClearRegisterRanges(table []byte, selected func(function string) bool) bool {
	const rangeAt, entryEnd = WordSize, 3 * WordSize // after the register's name
	for len(table) > 0 {
		name, rest, _ := bytes.Cut(table, []byte{0})
		if len(rest) < WordSize {
			return false
		}
		isSelected := selected(string(name))
		table = rest[WordSize:]
		for range le.Uint32(rest) {
			_, entry, _ := bytes.Cut(table[min(WordSize, len(table)):], []byte{0})
			if len(entry) < entryEnd {
				return false
			}
			if isSelected {
				clear(entry[rangeAt:entryEnd])
			}
			table = entry[entryEnd:]
		}
	}
	return true
}
