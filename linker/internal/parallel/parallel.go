// Package parallel runs the iterations of a loop on GOMAXPROCS threads.
package parallel

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls body for each index in [0, n), in no particular order.
func For(n int, body func(i int)) {
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			body(i)
		}
	}
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		workers.Go(work)
	}
	work()
	workers.Wait()
}

// Try is For with a body that can fail. It joins the errors in index order, so
// they do not depend on scheduling.
func Try(n int, body func(i int) error) error {
	errs := make([]error, n)
	For(n, func(i int) { errs[i] = body(i) })
	return errors.Join(errs...)
}
