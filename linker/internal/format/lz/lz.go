// Package lz writes the two compressed formats that a fatbin may hold: LZ4 blocks and zstd frames.
//
// Both formats describe data as sequences, each of which is some literal bytes and then a copy of
// earlier bytes. An index finds the possible copies (index.go), a parser chooses among them (lazy.go
// or optimal.go), and a writer encodes the choice (lz4.go or zstd.go). Large data is cut
// into spans that run in parallel. The cuts depend only on its size, so threads cannot change the result.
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

// A block is a range of the indexed data. The bytes after its last sequence are literals.
type block struct {
	*index
	start, end int
}

// lastStart returns the last position at which a match may start.
func (b block) lastStart() int { return min(b.end-minMatch, len(b.data)-startMargin) }

// matchEnd returns the position that no match may pass.
func (b block) matchEnd() int { return min(b.end, len(b.data)-endMargin) }

// eachBlock returns the result of work for each block of the data, which must be under 2 GiB.
func eachBlock[Result any](data []byte, s *search, work func(block) Result) []Result {
	results := make([]Result, (len(data)+blockSize-1)/blockSize)
	spans := (len(results) + s.spanBlocks - 1) / s.spanBlocks
	parallel.For(spans, func(span int) {
		first, end := span*len(results)/spans, (span+1)*len(results)/spans
		x := indexes.Get().(*index)
		defer indexes.Put(x)
		x.reset(data, s, first*blockSize)
		for i := first; i < end; i++ {
			start := i * blockSize
			results[i] = work(block{x, start, start + min(blockSize, len(data)-start)})
		}
	})
	return results
}
