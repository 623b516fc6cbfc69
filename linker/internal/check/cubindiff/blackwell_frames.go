package cubindiff

import "encoding/binary"

// A function's frame is two entries of 64-bit DWARF: a common information entry (CIE), and then a
// frame description entry (FDE), which starts with the offset of the CIE.
const (
	frameLengthAt   = 4
	frameHeaderSize = 12
	longSize        = 8
)

// frameEntrySize returns the size of the first CIE or FDE in data, or zero if it is truncated.
func frameEntrySize(data []byte) uint64 {
	if len(data) < frameHeaderSize {
		return 0
	}
	if length := le.Uint64(data[frameLengthAt:]); length >= longSize && length <= uint64(len(data)-frameHeaderSize) {
		return frameHeaderSize + length
	}
	return 0
}

func frameStarts(data []byte) (starts []uint64, ok bool) {
	for at := uint64(0); at < uint64(len(data)); {
		common := frameEntrySize(data[at:])
		own := frameEntrySize(data[at+common:])
		if common == 0 || own == 0 {
			return nil, false
		}
		starts, at = append(starts, at), at+common+own
	}
	return starts, true
}

func moveFrame(frame []byte, by uint64) {
	common := frame[frameEntrySize(frame)+frameHeaderSize:]
	le.PutUint64(common, le.Uint64(common)+by)
}

// A frame says how to unwind a function.
type frame struct {
	codeSize uint64
	rules    []rule
}

// A rule is one DWARF call frame instruction, with the code offset from which it applies. The
// offset is in units of the CIE's code alignment factor.
type rule struct {
	offset uint64
	bytes  []byte
}

// The DWARF call frame instructions that need special handling.
const (
	frameNop        = 0x00
	frameAdvance    = 0x04
	frameExpression = 0x10
)

// frameOperands gives the number of LEB128 operands of each rule that the compiler uses.
var frameOperands = map[byte]int{0x05: 2, 0x06: 1, 0x07: 1, 0x08: 1, 0x09: 2, 0x0c: 2, frameExpression: 2}

// readFrame reads the FDE of a function's frame. It reports whether it knows all the instructions.
func readFrame(data []byte) (f frame, ok bool) {
	const sizeAt, rulesAt = frameHeaderSize + 2*longSize, frameHeaderSize + 3*longSize
	if data = data[frameEntrySize(data):]; len(data) < rulesAt {
		return f, false
	}
	f.codeSize = le.Uint64(data[sizeAt:])
	var offset uint64
	for rest := data[rulesAt:]; len(rest) > 0; {
		switch size := ruleSize(rest); {
		case rest[0] == frameNop:
			rest = rest[1:]
		case rest[0] == frameAdvance && len(rest) > wordSize:
			offset, rest = offset+uint64(le.Uint32(rest[1:])), rest[1+wordSize:]
		case size == 0:
			return f, false
		default:
			f.rules, rest = append(f.rules, rule{offset, rest[:size]}), rest[size:]
		}
	}
	return f, true
}

// ruleSize returns the size of the first instruction, or zero if it is not a known rule or is
// truncated.
func ruleSize(data []byte) int {
	end, last := 1, uint64(0)
	for range frameOperands[data[0]] {
		var size int
		if last, size = binary.Uvarint(data[end:]); size <= 0 {
			return 0
		}
		end += size
	}
	if data[0] == frameExpression { // whose last operand is its length
		end += int(min(last, uint64(len(data))))
	}
	if end == 1 || end > len(data) {
		return 0
	}
	return end
}
