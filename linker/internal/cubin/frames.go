package cubin

import (
	"encoding/binary"
	"math"
	"slices"
)

// A Frame is one function's part of .debug_frame, which is 64-bit DWARF. The
// compiler puts a common entry before each function's own.
type Frame struct{ Common, Own []byte }

const (
	frameLengthAt    = 4
	frameHeaderSize  = 12
	frameRulesAt     = frameHeaderSize + 3*8   // after the common entry's offset, the address and the size
	frameCodeAlignAt = frameHeaderSize + 8 + 2 // in a common entry: after its id, its version and an empty string
	frameAlign       = 8
)

// Frames splits the section. It reports whether it is well formed.
func (s *Section) Frames() (frames []Frame, ok bool) {
	rest := s.Data
	next := func() (entry []byte) {
		if len(rest) >= frameHeaderSize && le.Uint64(rest[frameLengthAt:]) <= uint64(len(rest)-frameHeaderSize) {
			size := frameHeaderSize + le.Uint64(rest[frameLengthAt:])
			entry, rest = rest[:size], rest[size:]
		}
		return entry
	}
	for len(rest) > 0 {
		f := Frame{next(), next()}
		if len(f.Own) < frameRulesAt {
			return nil, false
		}
		frames = append(frames, f)
	}
	return frames, true
}

// The DWARF instructions that say how to unwind, as far as the compiler uses them.
const (
	frameNop        = 0x00
	frameAdvance    = 0x04
	frameExpression = 0x10
)

// frameOperands gives the number of each instruction's LEB128 operands.
var frameOperands = [math.MaxUint8 + 1]uint8{0x05: 2, 0x06: 1, 0x07: 1, 0x08: 1, 0x09: 2, 0x0c: 2, frameExpression: 2}

// A FrameRow is the instructions that take effect at one offset in a function.
type FrameRow struct {
	Offset uint64
	Rules  []byte
}

// codeAlign returns the unit in which the frame's instructions advance.
func (f Frame) codeAlign() uint64 {
	if len(f.Common) <= frameCodeAlignAt {
		return 1
	}
	return max(1, uint64(f.Common[frameCodeAlignAt]))
}

// Rows splits the frame's instructions. It reports whether it knows them all.
func (f Frame) Rows() (rows []FrameRow, ok bool) {
	var offset uint64
	for rest := f.Own[frameRulesAt:]; len(rest) > 0 && rest[0] != frameNop; {
		size := ruleSize(rest)
		switch {
		case size == 0:
			return nil, false
		case rest[0] == frameAdvance:
			offset += uint64(le.Uint32(rest[1:])) * f.codeAlign()
			rows = append(rows, FrameRow{Offset: offset})
		case len(rows) == 0:
			rows = append(rows, FrameRow{})
			fallthrough
		default:
			last := &rows[len(rows)-1]
			last.Rules = append(last.Rules, rest[:size]...)
		}
		rest = rest[size:]
	}
	return rows, true
}

// ruleSize returns the size of the first instruction, or zero if it is unknown or cut short.
func ruleSize(rules []byte) int {
	opcode, end := rules[0], 1
	if opcode == frameAdvance {
		end += WordSize
	}
	var last uint64
	for range frameOperands[opcode] {
		var size int
		if last, size = binary.Uvarint(rules[end:]); size <= 0 {
			return 0
		}
		end += size
	}
	if opcode == frameExpression {
		end += int(min(last, uint64(len(rules))))
	}
	if end == 1 || end > len(rules) {
		return 0
	}
	return end
}

// WithRows returns the frame with other instructions.
func (f Frame) WithRows(rows []FrameRow) Frame {
	own := slices.Clone(f.Own[:frameRulesAt])
	var offset uint64
	for i, row := range rows {
		if i > 0 || row.Offset > 0 {
			own = le.AppendUint32(append(own, frameAdvance), uint32((row.Offset-offset)/f.codeAlign()))
		}
		own, offset = append(own, row.Rules...), row.Offset
	}
	own = append(own, make([]byte, -len(own)&(frameAlign-1))...)
	le.PutUint64(own[frameLengthAt:], uint64(len(own)-frameHeaderSize))
	return Frame{f.Common, own}
}
