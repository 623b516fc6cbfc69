// Package parallel runs the iterations of a loop on GOMAXPROCS threads.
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
// A panic in body, or a memory fault, reaches the caller as a panic. Inputs are
// mapped, so a file that shrinks causes a fault, and the caller can name it.
func For(n int, body func(i int)) {
	threads := min(n, runtime.GOMAXPROCS(0))
	var failure atomic.Pointer[any]
	// Each thread starts on a stretch of its own, and then helps with the others. Neighbouring
	// indexes write neighbouring memory, and two threads that fault on one huge page both clear it.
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
		workers.Wait() // also when this goroutine panics: the caller may unmap what they read
		if cause := failure.Load(); cause != nil {
			panic(*cause)
		}
	}()
	work(0)
}

const cacheLine = 64

// A stretch counts how many of a run of indexes have been handed out.
type stretch struct {
	taken atomic.Int64
	_     [cacheLine]byte
}

func (s *stretch) take() int { return int(s.taken.Add(1)) - 1 }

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

// Ranges is For with a body too cheap to hand out one index at a time.
func Ranges(n int, body func(start, end int)) {
	const length = 2048
	For((n+length-1)/length, func(i int) { body(i*length, min((i+1)*length, n)) })
}
