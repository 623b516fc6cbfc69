//go:build unix

package interrupt

import (
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"
)

// fatalSignals end a Go program when another process sends them. Go ignores the others, such as SIGUSR1.
var fatalSignals = append([]os.Signal{
	syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT, syscall.SIGABRT,
	syscall.SIGILL, syscall.SIGTRAP, syscall.SIGSYS, syscall.SIGBUS, syscall.SIGFPE, syscall.SIGSEGV,
}, systemSignals...)

// surviveBrokenPipe turns SIGPIPE into an ordinary error of the write, after which the writer cleans up.
func surviveBrokenPipe() { signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) }

// dieOf sends the signal again, so that the parent sees what ended the program. make and shells depend on that.
func dieOf(s os.Signal) {
	const statusOfSignals = 128
	number := s.(syscall.Signal)
	if syscall.Kill(os.Getpid(), number) == nil {
		time.Sleep(time.Second)
	}
	os.Exit(statusOfSignals + int(number))
}

// isolate gives a command a process group of its own, so that kill reaches the children of a wrapper script too.
func isolate(command *exec.Cmd) {
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	endWithParent(command.SysProcAttr)
}

func kill(leader *os.Process) {
	_ = syscall.Kill(-leader.Pid, syscall.SIGKILL) // it fails only if they have all ended
}
