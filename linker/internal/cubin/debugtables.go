package cubin

import "bytes"

// The relocation types that put a 32-bit offset in a debug section of each view.
const (
	Relocation32        RelocationType = 0x01
	RelocationMercury32                = firstMercuryType + 0x03
)

// LineSequenceStart returns the start of a sequence of rows, given the offset of
// its address in a line table that has one unit.
func LineSequenceStart(table []byte, address uint64) (uint64, bool) {
	const setAddress = "\x00\x09\x02"
	if address < WordSize+uint64(len(setAddress)) || address > uint64(len(table)) || int(le.Uint32(table)) != len(table)-WordSize {
		return 0, false
	}
	start := address - uint64(len(setAddress))
	return start, string(table[start:address]) == setAddress
}

// EndOfLineSequence is the last instruction of a sequence of rows.
const EndOfLineSequence = "\x00\x01\x01"

// SetLineTableLength updates the header of a line table that has one unit.
func SetLineTableLength(table []byte) { le.PutUint32(table, uint32(len(table)-WordSize)) }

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
