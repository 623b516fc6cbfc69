// Package heap tunes Go's memory management for a process that does one link.
//
// Nearly all the memory of a link is needed until the end, so collecting garbage only wastes time.
// Postpone turns the collector off until the heap is very large. Expect and Zeros ask the system
// for huge pages, which take far fewer page faults to fill.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

const (
	// beforeCollecting is how large a link may grow before garbage is first collected.
	beforeCollecting = 1 << 30
	// Below minExpected, huge pages for Go's own heap save less time than it takes to set them up.
	minExpected = 64 << 20
	hugePage    = 2 << 20
	// blockAlign keeps the blocks of two threads out of one cache line.
	blockAlign = 64
)

// resume turns the collector on again. It is nil unless Postpone has turned it off.
var (
	resume  func(struct{})
	pending runtime.Cleanup
)

// Postpone turns the garbage collector off, unless GOGC or GOMEMLIMIT is set. If the heap reaches
// beforeCollecting, the first collection restores the usual settings. Otherwise a huge link would
// stay above the limit, and the collector would run all the time.
func Postpone() {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	percent, limit := debug.SetGCPercent(-1), debug.SetMemoryLimit(beforeCollecting)
	resume = func(struct{}) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(limit)
	}
	awaitCollection()
}

func awaitCollection() { pending = runtime.AddCleanup(new(*int), resume, struct{}{}) }

// The arena is one run of huge pages, from which Zeros cuts its blocks. Only the pages that are
// written take any memory.
var (
	arena     []byte
	arenaUsed atomic.Int64
)

// Expect asks for huge pages for about the next size bytes that are allocated, by Zeros or by Go.
// With small pages, page faults take almost half of a link's time. It does nothing unless Postpone
// has been called, and must not run beside Zeros.
func Expect(size uint64) {
	if resume == nil || size < hugePage || !hasHugePages {
		return
	}
	size = min(size, beforeCollecting/2)
	arena = mapHugePages(int(size))
	arenaUsed.Store(0)
	if size >= minExpected {
		adviseGoHeap(size)
	}
}

// adviseGoHeap gives Go's own heap huge pages. Go has no such setting, so it allocates a block,
// advises the system to give it huge pages, and frees it for the allocator to reuse.
func adviseGoHeap(size uint64) {
	pending.Stop()
	adviseHugePages(make([]byte, size))
	runtime.GC()
	awaitCollection()
}

// Zeros returns a block of zeros, for a caller that will write all of it and keep it to the end.
// A block that Expect has made room for, or any large block after Postpone, comes straight from the
// system, in huge pages, and is never freed. Go would clear such a block on one thread, whereas the
// system clears each page on the thread that first writes it.
func Zeros(size int) []byte {
	if arena != nil {
		room := int64(size+blockAlign-1) &^ (blockAlign - 1)
		if end := arenaUsed.Add(room); end <= int64(len(arena)) {
			return arena[end-room:][:size:size]
		}
	}
	if resume != nil && size >= hugePage {
		if block := mapHugePages(size); block != nil {
			return block
		}
	}
	return make([]byte, size)
}
