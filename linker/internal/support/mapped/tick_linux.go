package mapped

import (
	"time"

	"golang.org/x/sys/unix"
)

// awaitNextTick waits, if a file has only just been written, until another write would give it a later time.
// Linux takes that time from a clock that ticks every few milliseconds.
func awaitNextTick(modified int64) {
	const longestTick = 10 * time.Millisecond
	if age := time.Since(time.Unix(0, modified)); age < -longestTick || age > 2*longestTick {
		return
	}
	for range 2 * longestTick / time.Millisecond {
		var now unix.Timespec
		if unix.ClockGettime(unix.CLOCK_REALTIME_COARSE, &now) != nil || now.Nano() > modified {
			return
		}
		time.Sleep(time.Millisecond)
	}
}
