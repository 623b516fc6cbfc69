package toolkit

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// wheels are Python packages that unpack into nvidia/<folder>.
type wheels struct {
	folder   string
	packages []string
}

func (w wheels) install(root string) error {
	target := filepath.Join(root, "wheels")
	args := append([]string{"-m", "pip", "install", "--quiet", "--no-deps", "--target", target}, w.packages...)
	if _, err := run("", "python3", args...); err != nil {
		return err
	}
	unpacked := filepath.Join(target, "nvidia", w.folder)
	entries, err := os.ReadDir(unpacked)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if err := os.Rename(filepath.Join(unpacked, e.Name()), filepath.Join(root, e.Name())); err != nil {
			return err
		}
	}
	if err := os.RemoveAll(target); err != nil {
		return err
	}
	return os.Symlink("lib", Toolkit(root).Lib())
}

// clang is the system's compiler of that name, and the headers that it needs beyond a toolkit's.
type clang struct {
	program string
	headers wheels
}

func (c clang) install(root string) error {
	if err := c.headers.install(root); err != nil {
		return err
	}
	return linkSystemProgram(c.program, Toolkit(root).Tool("clang"))
}

// run returns a command's standard output, or an error that holds what it complained of.
func run(dir, program string, args ...string) (string, error) {
	var complaints strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stderr = dir, &complaints
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", cmd, err, &complaints)
	}
	return string(out), nil
}
