// Package nvidia runs NVIDIA's programs: ptxas to compile PTX, and nvlink for link-time
// optimisation or when --backend asks for it.
//
// A program is looked for only when it is first needed, so a link of cubins needs no CUDA toolkit.
// Each run works in a temporary folder, and the names of the temporary files are replaced in the
// program's messages with names that the user knows.
package nvidia

import (
	"fmt"
	"os"
	"os/exec"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/interrupt"
)

// ChildMark is an environment variable that is set for the programs that cudalink runs. If cudalink
// is installed under the name nvlink, it could otherwise run itself for ever. It fails instead when
// it sees the variable.
const ChildMark = "CUDALINK_IS_CALLER"

// A tool is a program that is looked for when it is first needed.
type tool struct {
	name string
	path func() (string, error)
}

// Available returns nil if the program can be run, and otherwise the reason why not.
func (t tool) Available() error {
	_, err := t.path()
	return err
}

// run runs the program and returns what it printed. rename replaces the paths of temporary files in
// that text. If dir is not empty, the program keeps its own temporary files there, so that they go with ours.
func (t tool) run(dir string, args []string, rename *strings.Replacer) (messages string, err error) {
	path, err := t.path()
	if err != nil {
		return "", err
	}
	command := exec.Command(path, args...)
	command.Env = append(os.Environ(), ChildMark+"=1")
	if dir != "" {
		command.Env = append(command.Env, "TMPDIR="+dir, "TMP="+dir, "TEMP="+dir)
	}
	var printed strings.Builder
	command.Stdout, command.Stderr = &printed, &printed
	err = interrupt.Run(command)
	messages = strings.TrimSpace(strings.ReplaceAll(rename.Replace(printed.String()), MovedNvlink+" ", "nvlink "))
	if err != nil {
		return "", diag.Quote(fmt.Sprintf("%s failed: %v", t.name, err), messages)
	}
	return messages, nil
}

// release returns the toolkit that the program is from, or zero if it does not say.
func (t tool) release() cubin.Toolkit {
	printed, _ := t.run("", []string{"--version"}, strings.NewReplacer()) // a failure is reported when the program is run for real
	_, version, _ := strings.Cut(printed, "release ")
	var major, minor cubin.Toolkit
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err != nil {
		return 0
	}
	return 10*major + minor
}

// inTemporaryFolder calls work with a folder that is removed afterwards.
func inTemporaryFolder(work func(dir string) error) error {
	var dir string
	remove := func() {
		const attempts = 10 // after a signal, work may still be adding files
		for i := 0; i < attempts && os.RemoveAll(dir) != nil; i++ {
		}
	}
	release, err := interrupt.Guard(func() (err error) {
		dir, err = os.MkdirTemp("", "cudalink-")
		return err
	}, remove)
	if err != nil {
		return err
	}
	defer release()
	defer remove()
	return work(dir)
}

const privateFile = 0o600
