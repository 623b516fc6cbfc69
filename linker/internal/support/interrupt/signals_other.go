//go:build !unix

package interrupt

import (
	"os"
	"os/exec"
	"syscall"
)

// On Windows, Go gives these names to Ctrl-C and to the closing of the console.
var fatalSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

func surviveBrokenPipe() {}

func dieOf(os.Signal) { os.Exit(1) }

func isolate(*exec.Cmd) {}

func kill(process *os.Process) {
	_ = process.Kill() // it fails only if the process has ended
}
