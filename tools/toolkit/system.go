package toolkit

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// debianPackages gives the package of each program that is not named like its package. If a program
// is of no use without a package that Debian only recommends, that one follows after a space.
var debianPackages = map[string]string{
	"ar": "binutils", "as": "binutils", "ld": "binutils", "objcopy": "binutils", "readelf": "binutils", "ld.gold": "binutils-gold",
	"ld.lld": "lld", "llvm-ar": "llvm", "llvm-as": "llvm", "llvm-mc": "llvm", "llvm-objcopy": "llvm",
	"lld-link": "lld", "llvm-lib": "llvm", "llvm-dlltool": "llvm", "llvm-nm": "llvm", "wine": "wine wine64", "setpriv": "util-linux",
	"qemu-aarch64": "qemu-user", "aarch64-linux-gnu-gcc": "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
	"aarch64-linux-gnu-g++": "g++-aarch64-linux-gnu",
	"dot":                   "graphviz", "ninja": "ninja-build", "sh": "dash",
	"llvm-offload-binary-" + clangVersion:  "llvm-" + clangVersion,
	"clang-linker-wrapper-" + clangVersion: "clang-tools-" + clangVersion,
}

func debianPackage(program string) string { return cmp.Or(debianPackages[program], program) }

// Program returns the path of one of the system's programs. If it is missing, the error says how to install it.
func Program(name string) (string, error) {
	path, err := exec.LookPath(name)
	if err != nil {
		return "", fmt.Errorf("%s is not on PATH; on Debian, run: tools/debian/install %s", name, debianPackage(name))
	}
	return path, nil
}

// linkSystemProgram makes a symbolic link to one of the system's programs.
func linkSystemProgram(name, link string) error {
	path, err := Program(name)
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
