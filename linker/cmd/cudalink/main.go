// Command cudalink links CUDA relocatable device code. Run it with --help.
//
// This package only postpones garbage collection and calls package driver, which does the work.
package main

import (
	"os"

	"github.com/cudalink/cudalink/linker/internal/cli/driver"
	"github.com/cudalink/cudalink/linker/internal/support/heap"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

func main() {
	heap.Postpone()
	os.Exit(driver.Main(os.Args[1:], new(mapped.Set), os.Stdout, os.Stderr))
}
