// Command cudalink links CUDA relocatable device code. Run it with --help.
package main

import (
	"os"

	"github.com/cudalink/cudalink/linker/internal/driver"
	"github.com/cudalink/cudalink/linker/internal/heap"
	"github.com/cudalink/cudalink/linker/internal/mapped"
)

func main() {
	heap.Postpone()
	os.Exit(driver.Main(os.Args[1:], new(mapped.Set), os.Stdout, os.Stderr))
}
