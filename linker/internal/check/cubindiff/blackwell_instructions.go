package cubindiff

import (
	"bytes"
	"slices"
)

// What the comparison needs to know about the SASS of sm_100 and later.
const (
	instructionSize = 16
	operationSize   = 13 // the bytes of an instruction before its scheduling

	opcodeMask    = 1<<12 - 1
	operationMask = 1<<9 - 1 // an opcode without the form of its operands

	opMemoryBarrier       = 0x992 // MEMBAR
	opErrorBarrier        = 0x9ab // ERRBAR
	opClusterErrorBarrier = 0x5ab // CGAERRBAR
	opExit                = 0x94d

	// These include the predicate that guards the instruction.
	plainNOP  = 0x7918
	neverLoad = 0xf984 // @!PT LDS
)

type instruction [instructionSize]byte

// instructions splits code into instructions. It returns nil if the code ends in the middle of one.
func instructions(code []byte) (list []instruction) {
	if len(code)%instructionSize != 0 {
		return nil
	}
	for chunk := range slices.Chunk(code, instructionSize) {
		list = append(list, instruction(chunk))
	}
	return list
}

func (in instruction) opcodeAndGuard() uint16 { return le.Uint16(in[:]) }

func (in instruction) is(opcodes ...uint16) bool {
	return slices.Contains(opcodes, in.opcodeAndGuard()&opcodeMask)
}

func (in instruction) isCall() bool {
	const absolute, relative = 0x143, 0x144
	operation := in.opcodeAndGuard() & operationMask
	return operation == absolute || operation == relative
}

func (in instruction) isNOP() bool { return in.opcodeAndGuard() == plainNOP }

// mayPadFence reports whether the instruction is of a kind that the compiler pads fences with.
// Whether it really is padding depends on the instructions beside it.
func (in instruction) mayPadFence() bool {
	return in.opcodeAndGuard() == neverLoad || in.is(opMemoryBarrier)
}

// A bitRun is some adjacent bits of an instruction.
type bitRun struct{ start, end int }

// A distanceField says where a branch holds the signed distance from its own end to its target. The
// bits may be split into several runs, which are listed from the lowest.
type distanceField struct {
	runs []bitRun
	unit int64
}

var (
	branchDistance = distanceField{[]bitRun{{16, 24}, {34, 82}}, wordSize}
	distanceFields = map[uint16]distanceField{
		0x145: {[]bitRun{{34, 64}}, wordSize}, // BSSY
		0x147: branchDistance,                 // BRA
		0x148: branchDistance,                 // WARPSYNC
		0x149: branchDistance,                 // BRX
		0x14e: {[]bitRun{{24, 82}}, 1},        // LEPC
		0x158: branchDistance,                 // BRXU
	}
)

// split returns the instruction's branch distance, if it has one, and the instruction with that
// distance and its scheduling cleared.
func (in instruction) split() (distance int64, rest instruction) {
	copy(rest[:], in[:operationSize])
	field, width := distanceFields[in.opcodeAndGuard()&operationMask], 0
	for _, run := range field.runs {
		for bit := run.start; bit < run.end; bit++ {
			distance |= int64(rest[bit/8]>>(bit%8)&1) << width
			rest[bit/8] &^= 1 << (bit % 8)
			width++
		}
	}
	return distance << (64 - width) >> (64 - width) * field.unit, rest
}

func withoutScheduling(code []byte) []byte {
	code = slices.Clone(code)
	for in := range slices.Chunk(code, instructionSize) {
		clear(in[min(operationSize, len(in)):])
	}
	return code
}

func sameOperations(a, b []byte) bool { return bytes.Equal(withoutScheduling(a), withoutScheduling(b)) }
