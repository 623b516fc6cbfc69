// Command cudalink links CUDA relocatable device code. Run it with --help.
package main

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/cudalink/cudalink/linker/internal/driver"
	"github.com/cudalink/cudalink/linker/internal/mapped"
)

// heapBeforeCollecting is how large a link may grow before garbage is first collected.
const heapBeforeCollecting = 1 << 30

func main() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		postponeCollection()
	}
	os.Exit(driver.Main(os.Args[1:], new(mapped.Set), os.Stdout, os.Stderr))
}

// postponeCollection turns the collector off, since nearly all of a link's
// memory lives to the end. If the heap reaches the limit, the first collection
// turns it on again, so that a huge link does not collect without pause.
func postponeCollection() {
	percent := debug.SetGCPercent(-1)
	limit := debug.SetMemoryLimit(heapBeforeCollecting)
	runtime.AddCleanup(new(*int), func(struct{}) {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(limit)
	}, struct{}{})
}
