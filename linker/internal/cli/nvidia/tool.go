// Package nvidia runs NVIDIA's programs: ptxas to compile PTX, and nvlink for link-time
// optimisation or when --backend asks for it.
//
// A program is looked for only when it is first needed, so a link of cubins needs no CUDA toolkit.
// Each run works in a temporary folder, and the names of the temporary files are replaced in the
// program's messages with names that the user knows.
package nvidia

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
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

// A Search says where to look for programs, and what to advise if one is missing.
type Search struct {
	Toolkit    string
	UnderBazel bool
}

// Advice returns a hint on how to supply one of NVIDIA's files. flag is the flag that gives its
// path, outside Bazel.
func (s Search) Advice(file, flag string) string {
	if s.UnderBazel {
		return "register an nvidia_toolchain that has " + file
	}
	return "name it with " + flag
}

// find prefers the path that the user gave, then the toolkit's bin folder, then PATH.
func (s Search) find(name, given string) tool {
	return tool{name, sync.OnceValues(func() (string, error) {
		if given != "" {
			if _, err := os.Stat(given); err == nil && filepath.Base(given) == given {
				given = "." + string(filepath.Separator) + given
			}
			path, err := exec.LookPath(given)
			if err != nil {
				return "", fmt.Errorf("--%s=%s cannot be run: %w", name, given, errors.Unwrap(err))
			}
			return path, nil
		}
		var dirs []string
		if s.Toolkit != "" {
			dirs = append(dirs, filepath.Join(s.Toolkit, "bin"))
		}
		if !s.UnderBazel { // under Bazel, a program on PATH would be an undeclared input
			dirs = append(dirs, filepath.SplitList(os.Getenv("PATH"))...)
		}
		for _, dir := range dirs {
			path, err := exec.LookPath(dir + string(filepath.Separator) + name)
			if dir != "" && err == nil && !isThisProgram(path) {
				return path, nil
			}
		}
		advice := s.Advice(name, "--"+name+"=PATH")
		if s.UnderBazel {
			return "", errors.New(advice)
		}
		return "", fmt.Errorf("NVIDIA's %s is not on PATH; %s", name, advice)
	})}
}

func isThisProgram(path string) bool {
	self, _ := os.Executable()
	return mapped.SameFile(self, path)
}

// Available returns nil if the program can be run, and otherwise the reason why not.
func (t tool) Available() error {
	_, err := t.path()
	return err
}

// run runs the program and returns what it printed. rename replaces the paths of temporary files in
// that text.
func (t tool) run(args []string, rename *strings.Replacer) (messages string, err error) {
	path, err := t.path()
	if err != nil {
		return "", err
	}
	command := exec.Command(path, args...)
	command.Env = append(os.Environ(), ChildMark+"=1")
	printed, err := command.CombinedOutput()
	messages = strings.TrimSpace(rename.Replace(string(printed)))
	if err != nil {
		return "", diag.Quote(fmt.Sprintf("%s failed: %v", t.name, err), messages)
	}
	return messages, nil
}

// release returns the toolkit that the program is from, or zero if it does not say.
func (t tool) release() cubin.Toolkit {
	printed, _ := t.run([]string{"--version"}, strings.NewReplacer()) // a failure is reported when the program is run for real
	_, version, _ := strings.Cut(printed, "release ")
	var major, minor cubin.Toolkit
	if _, err := fmt.Sscanf(version, "%d.%d", &major, &minor); err != nil {
		return 0
	}
	return 10*major + minor
}

// inTemporaryFolder calls work with a folder that is removed afterwards.
func inTemporaryFolder(work func(dir string) error) error {
	dir, err := os.MkdirTemp("", "cudalink-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	return work(dir)
}

const privateFile = 0o600
