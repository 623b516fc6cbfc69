// Package lz writes the two compressed formats that a fatbin may hold: LZ4 blocks and zstd frames.
//
// Both formats describe data as sequences, each of which is some literal bytes and then a match, or
// copy of earlier bytes. A parser chooses the matches, and lz4.go or zstd.go encodes them. The quick
// parser is in lazy.go, and asks a finder. The thorough one is in optimal.go, and asks an index.
// Large data is cut into spans that run in parallel. The cuts depend only on its size, so the
// threads cannot change the result.
//
// Libraries decompress these formats for us, but their compressors fall short of fatbinary on cubins:
// the best level of the zstd library writes 16% more than fatbinary's mode "size".
package lz

import (
	"encoding/binary"

	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

var le = binary.LittleEndian

const (
	// blockSize is the most that one block of zstd may hold.
	blockSize = 128 << 10
	// instruction is the size of a machine instruction. Long matches tend to start at its multiples.
	instruction = 16
	// Of the positions inside a match, most searches remember one in this many.
	stride = 2

	// LZ4 allows no copy to start or to end this near the end of the data. Keeping to that in both
	// formats also lets the parsers read whole words.
	startMargin = 12
	endMargin   = 5
)

// A match is a copy of the length bytes that start offset bytes earlier.
type match struct{ offset, length int32 }

// A sequence is some literal bytes, and then a match.
type sequence struct {
	literals int32
	match
}

// A block is a range of the data. The bytes after its last sequence are literals.
type block struct {
	data       []byte
	start, end int
}

// lastStart returns the last position at which a match may start.
func (b block) lastStart() int { return min(b.end-minMatch, len(b.data)-startMargin) }

// matchEnd returns the position that no match may pass.
func (b block) matchEnd() int { return min(b.end, len(b.data)-endMargin) }

// eachBlock returns a result for each block of the data, which must be under 2 GiB. startSpan
// returns the function that works on the blocks of one span, in their order.
func eachBlock[Result any](data []byte, spanBlocks int, startSpan func(start int) func(block) Result) []Result {
	results := make([]Result, (len(data)+blockSize-1)/blockSize)
	spans := (len(results) + spanBlocks - 1) / spanBlocks
	parallel.For(spans, func(span int) {
		first, end := span*len(results)/spans, (span+1)*len(results)/spans
		work := startSpan(first * blockSize)
		for i := first; i < end; i++ {
			start := i * blockSize
			results[i] = work(block{data, start, start + min(blockSize, len(data)-start)})
		}
	})
	return results
}
