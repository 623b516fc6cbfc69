package cubin

import "bytes"

// The relocation types that put a 32-bit offset in a debug section of each view.
const (
	Relocation32        RelocationType = 0x01
	RelocationMercury32                = firstMercuryType + 0x03
)

// LineUnitSize returns the size of the first unit of a line table, and whether the table holds it all.
func LineUnitSize(table []byte) (uint64, bool) {
	if len(table) < WordSize {
		return 0, false
	}
	size := WordSize + uint64(le.Uint32(table))
	return size, size <= uint64(len(table))
}

// LineSequenceStart returns the start of a sequence of rows, given the offset of its address in a unit.
func LineSequenceStart(unit []byte, address uint64) (uint64, bool) {
	const setAddress = "\x00\x09\x02"
	if address < WordSize+uint64(len(setAddress)) || address > uint64(len(unit)) {
		return 0, false
	}
	start := address - uint64(len(setAddress))
	return start, string(unit[start:address]) == setAddress
}

// EndOfLineSequence is the last instruction of a sequence of rows.
const EndOfLineSequence = "\x00\x01\x01"

// SetLineUnitLength updates the header of a unit of a line table.
func SetLineUnitLength(unit []byte) { le.PutUint32(unit, uint32(len(unit)-WordSize)) }

// ClearRegisterRanges zeroes, in .nv_debug_info_reg_sass, the ranges of code of
// the chosen functions. It reports whether the table is well formed.
//
// Each function has a name and a count of rows. A row has a word, the name of a
// PTX register, its machine register, and the start and end of a range.
func ClearRegisterRanges(table []byte, chosen func(function string) bool) bool {
	const rangeAt, rowEnd = WordSize, 3 * WordSize // after the register's name
	for len(table) > 0 {
		name, rest, _ := bytes.Cut(table, []byte{0})
		if len(rest) < WordSize {
			return false
		}
		isChosen := chosen(string(name))
		table = rest[WordSize:]
		for range le.Uint32(rest) {
			_, row, _ := bytes.Cut(table[min(WordSize, len(table)):], []byte{0})
			if len(row) < rowEnd {
				return false
			}
			if isChosen {
				clear(row[rangeAt:rowEnd])
			}
			table = row[rowEnd:]
		}
	}
	return true
}
