// Package parallel runs the iterations of a loop on GOMAXPROCS threads.
//
// Each thread starts on its own range of the indexes, and helps with the other ranges when it has
// finished. Every function here returns only when all the iterations are done, so a pass reads as
// plain sequential code.
package parallel

import (
	"errors"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// For calls body for each index in [0, n), in no particular order.
//
// A panic in body, or a memory fault, reaches the caller as a panic. Inputs are mapped into memory,
// so an input that shrinks causes a memory fault, and the caller can then report which file it was.
func For(n int, body func(i int)) {
	threads := min(n, runtime.GOMAXPROCS(0))
	var failure atomic.Pointer[any]
	// Each thread starts on a stretch of indexes of its own, and then helps with the others. This
	// keeps the threads apart in memory: neighbouring indexes write neighbouring bytes, and if two
	// threads fault on the same huge page, both spend time clearing it.
	stretches := make([]stretch, threads)
	work := func(thread int) {
		for turn := range threads {
			s := (thread + turn) % threads
			start, end := s*n/threads, (s+1)*n/threads
			for i := start + stretches[s].take(); i < end; i = start + stretches[s].take() {
				body(i)
			}
		}
	}
	var workers sync.WaitGroup
	for thread := 1; thread < threads; thread++ {
		workers.Go(func() {
			debug.SetPanicOnFault(true)
			defer func() {
				if cause := recover(); cause != nil {
					failure.CompareAndSwap(nil, &cause)
				}
			}()
			work(thread)
		})
	}
	defer func() {
		workers.Wait() // even if this goroutine panics, since the caller may then unmap what the workers read
		if cause := failure.Load(); cause != nil {
			panic(*cause)
		}
	}()
	work(0)
}

const cacheLine = 64

// A stretch is one thread's range of indexes. It counts how many have been handed out, and is
// padded so that no two counters share a cache line.
type stretch struct {
	taken atomic.Int64
	_     [cacheLine]byte
}

func (s *stretch) take() int { return int(s.taken.Add(1)) - 1 }

// InTurn is For, but it starts the iterations in the order of their indexes.
func InTurn(n int, body func(i int)) {
	var started stretch
	For(n, func(int) { body(started.take()) })
}

// Try is For with a body that can fail. It joins the errors in index order, so
// they do not depend on scheduling.
func Try(n int, body func(i int) error) error {
	errs := make([]error, n)
	For(n, func(i int) { errs[i] = body(i) })
	return errors.Join(errs...)
}

// Do runs independent tasks side by side.
func Do(tasks ...func()) {
	For(len(tasks), func(i int) { tasks[i]() })
}

// Ranges is For for a body that is too cheap to call once for each index. It gives body a range of
// indexes at a time.
func Ranges(n int, body func(start, end int)) {
	const length = 2048
	For((n+length-1)/length, func(i int) { body(i*length, min((i+1)*length, n)) })
}
