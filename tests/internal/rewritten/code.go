package rewritten

import (
	"bytes"
	"fmt"
	"slices"
)

const (
	instructionSize = 16
	operationSize   = 13 // the bytes of an instruction before its scheduling

	opcodeMask          = 0xfff
	memoryBarrier       = 0x992 // MEMBAR
	errorBarrier        = 0x9ab // ERRBAR
	clusterErrorBarrier = 0x5ab // CGAERRBAR
	exit                = 0x94d
)

type instruction []byte

func instructions(code []byte) (list []instruction) {
	for chunk := range slices.Chunk(code, instructionSize) {
		list = append(list, chunk)
	}
	return list
}

// opcodeAndGuard returns the low bits, which say what the instruction does and under which predicate.
func (i instruction) opcodeAndGuard() uint16 { return le.Uint16(i) }

func (i instruction) isNOP() bool { return i.opcodeAndGuard() == 0x7918 }

// isFencePadding reports whether the instruction is "@!PT LDS" or a MEMBAR.
// Which MEMBARs may go is settled by where they stand.
func (i instruction) isFencePadding() bool {
	const neverLoad = 0xf984
	return i.opcodeAndGuard() == neverLoad || i.is(memoryBarrier)
}

func (i instruction) is(opcodes ...uint16) bool {
	return slices.Contains(opcodes, i.opcodeAndGuard()&opcodeMask)
}

// isRelative reports whether the instruction holds a distance to another.
func (i instruction) isRelative() bool {
	switch i.opcodeAndGuard() & 0x1ff {
	case 0x145, 0x147, 0x148, 0x149, 0x14e, 0x158: // BSSY, BRA, WARPSYNC, BRX, LEPC, BRXU
		return true
	}
	return false
}

func sameOperations(a, b []byte) bool {
	return slices.EqualFunc(instructions(a), instructions(b), func(x, y instruction) bool {
		return bytes.Equal(x[:operationSize], y[:operationSize])
	})
}

// moves gives, for the offset of each instruction of the compiler's code, its offset in nvlink's.
type moves map[uint64]uint64

// changes are what nvlink may do to a function.
type changes struct{ dropPadding, guardExits bool }

// align checks that nvlink has made only the allowed changes, and returns where each instruction went.
func align(ourCode, theirCode []byte, may changes) (moves, error) {
	m, next := moves{}, 0
	ours, theirs := instructions(ourCode), instructions(theirCode)
	for i, in := range ours {
		for may.guardExits && in.is(exit) && next < len(theirs) && theirs[next].is(memoryBarrier, errorBarrier, clusterErrorBarrier) {
			next++
		}
		m[uint64(i*instructionSize)] = uint64(next * instructionSize)
		switch {
		case next < len(theirs) && (bytes.Equal(in[:operationSize], theirs[next][:operationSize]) ||
			in.isRelative() && in.opcodeAndGuard() == theirs[next].opcodeAndGuard()):
			next++
		case may.dropPadding && in.isFencePadding() && i+1 < len(ours) && ours[i+1].isFencePadding():
		case may.guardExits && in.is(memoryBarrier) && i+1 < len(ours) && ours[i+1].is(errorBarrier):
		case in.isNOP() && next == len(theirs):
		default:
			return nil, fmt.Errorf("the instruction at %#x, % x, is not in nvlink's code", i*instructionSize, []byte(in))
		}
	}
	if i := slices.IndexFunc(theirs[next:], func(in instruction) bool { return !in.isNOP() }); i >= 0 {
		return nil, fmt.Errorf("nvlink's code has one more instruction, at %#x", (next+i)*instructionSize)
	}
	return m, nil
}

// words reports whether two lists of words are equal but for the offsets of instructions that have moved.
func (m moves) words(ours, theirs []byte) bool {
	if len(ours) != len(theirs) || len(ours)%4 != 0 {
		return bytes.Equal(ours, theirs)
	}
	for at := 0; at < len(ours); at += 4 {
		a, b := uint64(le.Uint32(ours[at:])), uint64(le.Uint32(theirs[at:]))
		if to, moved := m[a]; a != b && !(moved && to == b) {
			return false
		}
	}
	return true
}

// mercuryOf returns the Mercury that a capsule spells out or hints at, without
// the records that count the machine instructions for each. If exits may be guarded it
// leaves them out, and the bitmap with them, since only guarded ones are spelled out.
func (may changes) mercuryOf(capsule []byte) (mercury []byte) {
	const hint, group, spelledExit = 4, 5, "\x01\x11\x00\x0a"
	// CUDA 12.8 keeps the count in the word that otherwise gives the format.
	const formatAt, formatCounted, countMask = 4, 0xc0000001, 1<<30 - 1
	countAt := uint32(formatAt)
	if le.Uint32(capsule[formatAt:]) == formatCounted {
		countAt += 4
	}
	count, bitmapAt := le.Uint32(capsule[countAt:])&countMask, countAt+4
	for rest := capsule[bitmapAt+(count+31)/32*4:]; len(rest) > 0; {
		size := int(rest[0]) * instructionSize
		switch rest[0] >> 4 & 7 {
		case group:
			rest = rest[2:]
			continue
		case hint:
			size = 4
		}
		if !may.guardExits || !bytes.HasPrefix(rest, []byte(spelledExit)) {
			mercury = append(mercury, rest[:size]...)
		}
		rest = rest[size:]
	}
	if may.guardExits {
		return append(mercury, capsule[countAt:bitmapAt]...)
	}
	return append(mercury, capsule[countAt:bitmapAt+(count+31)/32*4]...)
}
