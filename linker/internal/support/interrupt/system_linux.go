package interrupt

import (
	"os"
	"syscall"
)

// systemSignals are the fatal signals that not every Unix has.
var systemSignals = []os.Signal{stackFault}

const stackFault = syscall.Signal(16) // SIGSTKFLT, which package syscall does not name on every CPU

// endWithParent covers a SIGKILL for cudalink's process group, which the child is no longer in.
func endWithParent(child *syscall.SysProcAttr) { child.Pdeathsig = syscall.SIGKILL }
