package toolkit

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/tools/toolkit/cache"
)

// Program returns the path of one of the system's programs. If it is missing, and we are root,
// it installs the Debian package first.
func Program(name, debianPackage string) (string, error) {
	if _, err := exec.LookPath(name); err != nil && os.Geteuid() == 0 {
		if err := installPackage(debianPackage); err != nil {
			return "", err
		}
	}
	path, err := exec.LookPath(name)
	if err != nil {
		return "", fmt.Errorf("%w; on Debian, run: sudo apt-get install %s", err, debianPackage)
	}
	return path, nil
}

func installPackage(name string) error {
	// apt-get fails, and does not wait, when another test is using it.
	_, unlock, err := cache.Lock("apt")
	if err != nil {
		return err
	}
	defer unlock()
	if _, err := run("", "apt-get", "update"); err != nil {
		return err
	}
	_, err = run("", "apt-get", "install", "--yes", "--no-install-recommends", "-oDPkg::Lock::Timeout=600", name)
	return err
}

// linkSystemProgram makes a symbolic link to one of the system's programs. The program's Debian package must have the same name.
func linkSystemProgram(name, link string) error {
	path, err := Program(name, name)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(link), 0o777); err != nil {
		return err
	}
	return os.Symlink(path, link)
}

// run returns a command's standard output, or an error that includes its standard error.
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
