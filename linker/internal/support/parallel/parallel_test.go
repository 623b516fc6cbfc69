package parallel

import (
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

func TestRangesCoverEachIndexOnce(t *testing.T) {
	for _, n := range []int{0, 1, 2047, 2048, 2049, 10_000} {
		visits := make([]int, n)
		Ranges(n, func(start, end int) {
			for i := start; i < end; i++ {
				visits[i]++
			}
		})
		if i := slices.IndexFunc(visits, func(v int) bool { return v != 1 }); i >= 0 {
			t.Errorf("index %d of %d was visited %d times", i, n, visits[i])
		}
	}
}

func TestTryJoinsErrorsInOrder(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(8))
	err := Try(100, func(i int) error {
		if i%40 == 0 {
			return fmt.Errorf("%d", i)
		}
		return nil
	})
	if want := "0\n40\n80"; err == nil || err.Error() != want {
		t.Errorf("got %q, want %q", err, want)
	}
}

func TestPanicOfEachTaskReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	for failing := range 2 {
		func() {
			defer func() {
				if got := recover(); got != failing {
					t.Errorf("recovered %v, want %d", got, failing)
				}
			}()
			meet := make(chan struct{}) // so that each goroutine takes one task
			For(2, func(i int) {
				select {
				case meet <- struct{}{}:
				case <-meet:
				}
				if i == failing {
					panic(i)
				}
			})
		}()
	}
}

func TestInTurnStartsWithTheFirstIndexes(t *testing.T) {
	const threads, n = 2, 10
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
	// Each thread waits in its first iteration until the other has started one too.
	var started, firstSum, sum atomic.Int64
	InTurn(n, func(i int) {
		if sum.Add(int64(i)); started.Add(1) <= threads {
			firstSum.Add(int64(i))
		}
		for started.Load() < threads {
			runtime.Gosched()
		}
	})
	if firstSum.Load() != 0+1 || sum.Load() != n*(n-1)/2 {
		t.Errorf("the first two indexes add up to %d, and all to %d", firstSum.Load(), sum.Load())
	}
}
