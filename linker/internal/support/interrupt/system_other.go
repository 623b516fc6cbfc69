//go:build unix && !linux

package interrupt

import (
	"os"
	"syscall"
)

var systemSignals = []os.Signal{syscall.SIGEMT}

func endWithParent(*syscall.SysProcAttr) {}
