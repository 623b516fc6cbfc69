// Package heap tunes Go's memory for one link, nearly all of whose memory lives to the end.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
)

const (
	// beforeCollecting is how large a link may grow before garbage is first collected.
	beforeCollecting = 1 << 30
	// Below minExpected, huge pages save little time and waste a noticeable part of the memory.
	minExpected = 64 << 20
	hugePage    = 2 << 20
)

// resume turns the collector on again. It is nil unless Postpone has turned it off.
var (
	resume  func(struct{})
	pending runtime.Cleanup
)

// Postpone turns the collector off, unless the environment tunes it. If the heap
// reaches the limit, the first collection turns it on again, so that a huge link
// does not collect without pause.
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

// Expect asks for huge pages for about the next size bytes that are allocated.
// With small pages, faults take almost half of a large link's time. Go has no
// such setting, so Expect marks a block and frees it for the allocator to reuse.
// It does nothing unless Postpone has been called.
func Expect(size uint64) {
	if resume == nil || size < minExpected || !hasHugePages {
		return
	}
	pending.Stop()
	adviseHugePages(make([]byte, min(size, beforeCollecting/2)))
	runtime.GC()
	awaitCollection()
}

// Zeros returns bytes that will all be written and are needed to the end. After Postpone,
// a large block comes straight from the system, in huge pages, and is never freed. Go
// would clear it on one thread, where these pages are cleared by whichever first writes them.
func Zeros(size int) []byte {
	if resume != nil && size >= hugePage {
		if block := mapHugePages(size); block != nil {
			return block
		}
	}
	return make([]byte, size)
}
