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
	frameLengthAt   = 4
	frameHeaderSize = 12
	frameRulesAt    = frameHeaderSize + 3*8 // after the common entry's offset, the address and the size
	frameAlign      = 8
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

// rulesUntil returns the instructions before the first with an opcode, or all of them if one is unknown.
func (f Frame) rulesUntil(stop byte) []byte {
	rules, at := f.Own[frameRulesAt:], 0
	for at < len(rules) && rules[at] != stop && rules[at] != frameNop {
		opcode := rules[at]
		if at++; opcode == frameAdvance {
			at += WordSize
		} else if frameOperands[opcode] == 0 {
			return rules
		}
		var last uint64
		for range frameOperands[opcode] {
			var size int
			if last, size = binary.Uvarint(rules[at:]); size <= 0 {
				return rules
			}
			at += size
		}
		if opcode == frameExpression {
			at += int(min(last, uint64(len(rules))))
		}
	}
	return rules[:min(at, len(rules))]
}

// Rules returns the frame's instructions, without their padding.
func (f Frame) Rules() []byte { return f.rulesUntil(frameNop) }

// FirstRules returns the instructions that hold from the function's first address.
func (f Frame) FirstRules() []byte { return f.rulesUntil(frameAdvance) }

// WithRules returns the frame with other instructions.
func (f Frame) WithRules(rules ...[]byte) Frame {
	own := slices.Concat(f.Own[:frameRulesAt], slices.Concat(rules...))
	own = append(own, make([]byte, -len(own)&(frameAlign-1))...)
	le.PutUint64(own[frameLengthAt:], uint64(len(own)-frameHeaderSize))
	return Frame{f.Common, own}
}
