package interrupt

import (
	"os/exec"
	"time"
)

// Run is command.Run, but a signal also ends the command and the processes that it has started.
func Run(command *exec.Cmd) error {
	const longestWait = 2 * time.Second // a process that has left the group could keep the command's output open
	isolate(command)
	ended := make(chan struct{})
	release, err := Guard(command.Start, func() {
		kill(command.Process)
		select {
		case <-ended:
		case <-time.After(longestWait):
		}
	})
	if err != nil {
		return err
	}
	defer release()
	defer close(ended)
	return command.Wait()
}
