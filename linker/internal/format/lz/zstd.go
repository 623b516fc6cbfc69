package lz

import (
	"bytes"
	"math"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/huff0"
)

// The windows are those of fatbinary's frames, so the driver needs no more memory for ours.
// Every offset is less than the window.
const quickWindow, thoroughWindow = 2 << 20, 8 << 20

const zstdSpanBlocks = 8

// Zstd returns the data as one zstd frame, as RFC 8878 defines it. The frame states the size of its
// content, and has no checksum and no dictionary. The data must not be empty.
func Zstd(data []byte) []byte {
	return frame(data, quickWindow, func(start int) func(block) []byte {
		f := newZstdFinder(data, start)
		return func(b block) []byte { return b.encode(parseLazily(b, f)) }
	})
}

// SmallestZstd is Zstd with a search that takes many times as long.
func SmallestZstd(data []byte) []byte {
	return frame(data, thoroughWindow, func(start int) func(block) []byte {
		f, p := newZstdFinder(data, start), &optimalParser{index: newIndex(data, start)}
		return func(b block) []byte { return p.encode(b, parseLazily(b, f)) }
	})
}

func frame(data []byte, window int, startSpan func(int) func(block) []byte) []byte {
	return slices.Concat(slices.Insert(eachBlock(data, zstdSpanBlocks, startSpan), 0, frameHeader(len(data), window))...)
}

func frameHeader(size, window int) []byte {
	const (
		magic         = "\x28\xb5\x2f\xfd"
		singleSegment = 1 << 5 // the window is the whole content
		twoByteSize   = 1 << 6
		fourByteSize  = 2 << 6
		twoByteBase   = 256
		minWindowLog  = 10
	)
	header := []byte(magic)
	switch {
	case size < twoByteBase:
		return append(header, singleSegment, byte(size))
	case size <= twoByteBase+math.MaxUint16:
		return le.AppendUint16(append(header, singleSegment|twoByteSize), uint16(size-twoByteBase))
	case size <= window:
		header = append(header, singleSegment|fourByteSize)
	default:
		header = append(header, fourByteSize, byte(bits.TrailingZeros(uint(window))-minWindowLog)<<3)
	}
	return le.AppendUint32(header, uint32(size))
}

// The types of a block, and also of its literals.
const (
	typeRaw        = 0
	typeRun        = 1 // one byte, repeated
	typeCompressed = 2
)

// encode returns the block with its header. It uses no table or recent offset of an earlier block.
func (b block) encode(sequences []sequence) []byte {
	const headerSize, lastBlock = 3, 1
	data := b.data[b.start:b.end]
	kind, body := typeCompressed, appendSequences(encodeLiterals(literalsOf(data, sequences)), sequences)
	if len(body) >= len(data) {
		kind, body = typeRaw, data
	}
	size := len(body)
	if bytes.Equal(data[1:], data[:len(data)-1]) { // large tables are mostly zeros
		kind, body, size = typeRun, data[:1], len(data)
	}
	header := size<<3 | kind<<1
	if b.end == len(b.data) {
		header |= lastBlock
	}
	return append(littleEndian(uint64(header), headerSize), body...)
}

// encodeInParts cuts the block in halves for as long as that pays, since each part gets tables of its own.
func (b block) encodeInParts(sequences []sequence) []byte {
	const fewestToCut = 512
	whole := b.encode(sequences)
	if len(sequences) < fewestToCut {
		return whole
	}
	half, middle := len(sequences)/2, b.start
	for _, s := range sequences[:half] {
		middle += int(s.literals + s.length)
	}
	parts := append(block{b.data, b.start, middle}.encodeInParts(sequences[:half]), block{b.data, middle, b.end}.encodeInParts(sequences[half:])...)
	return shorter(whole, parts)
}

func shorter(a, b []byte) []byte {
	if len(b) < len(a) {
		return b
	}
	return a
}

func literalsOf(data []byte, sequences []sequence) []byte {
	size := len(data)
	for _, s := range sequences {
		size -= int(s.length)
	}
	literals := make([]byte, 0, size)
	for _, s := range sequences {
		literals, data = append(literals, data[:s.literals]...), data[s.literals+s.length:]
	}
	return append(literals, data...)
}

// encodeLiterals returns a block's literals section. Its header has a type, a format and one or two sizes.
func encodeLiterals(literals []byte) []byte {
	const (
		formatShift, sizeShift = 2, 4
		oneStream, fourStreams = 0, 3 // formats of compressed literals
		short, long            = 1, 3 // formats of raw ones
	)
	compress, format, sizeBits := huff0.Compress4X, uint64(fourStreams), 18
	if len(literals) < 1<<10 {
		compress, format, sizeBits = huff0.Compress1X, oneStream, 10
	}
	size := uint64(len(literals))
	if coded, _, err := compress(literals, nil); err == nil { // it fails if the literals do not shrink
		header := typeCompressed | format<<formatShift | (size|uint64(len(coded))<<sizeBits)<<sizeShift
		return append(littleEndian(header, (sizeShift+2*sizeBits)/8), coded...)
	}
	if format, sizeBits = short, 12; size >= 1<<sizeBits {
		format, sizeBits = long, 20
	}
	return append(littleEndian(typeRaw|format<<formatShift|size<<sizeShift, (sizeShift+sizeBits)/8), literals...)
}

func littleEndian(value uint64, size int) []byte { return le.AppendUint64(nil, value)[:size] }
