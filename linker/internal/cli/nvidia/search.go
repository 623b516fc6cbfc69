package nvidia

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/cudalink/cudalink/linker/internal/support/mapped"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

// MovedNvlink is the name of NVIDIA's nvlink in a folder where cudalink has taken its place.
const MovedNvlink = "nvlink.nvidia"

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

// find prefers the path that the user gave, and otherwise takes the first of the folders that has the program.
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
		for _, dir := range s.folders() {
			if path := ProgramIn(dir, name); path != "" {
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

// folders returns the toolkit's bin folder, then the folder in which cudalink stands in for nvlink, and then PATH.
func (s Search) folders() (dirs []string) {
	if s.Toolkit != "" {
		dirs = append(dirs, filepath.Join(s.Toolkit, "bin"))
	}
	if s.UnderBazel { // any other program would be an undeclared input
		return dirs
	}
	// os.Executable would follow the symbolic link out of the toolkit.
	if self, err := exec.LookPath(os.Args[0]); err == nil && strings.TrimSuffix(filepath.Base(self), ".exe") == "nvlink" {
		dirs = append(dirs, filepath.Dir(self))
	}
	return append(dirs, filepath.SplitList(os.Getenv("PATH"))...)
}

// ProgramIn returns the path of one of NVIDIA's programs in a folder, or "" if it is not there.
func ProgramIn(dir, name string) string {
	names := []string{name}
	if name == "nvlink" {
		names = []string{MovedNvlink, name}
	}
	self, _ := os.Executable()
	for _, name := range names {
		if path, err := exec.LookPath(dir + string(filepath.Separator) + name); dir != "" && err == nil && !mapped.SameFile(self, path) {
			return path
		}
	}
	return ""
}

// nvvmLibrary returns the path from --nvvmpath to libnvvm, and patterns for where else a toolkit may
// have that library. The Python wheels have it only in such a place, where nvlink does not find it.
func nvvmLibrary() (expected string, elsewhere []string) {
	if runtime.GOOS == "windows" {
		const name = "nvvm64_40_0.dll"
		return "bin/" + name, []string{"nvvm/bin/" + name, "nvvm/bin/*/" + name, "bin/*/" + name}
	}
	return "lib64/libnvvm.so", []string{"nvvm/lib64/libnvvm.so*", "lib/libnvvm.so*", "lib64/libnvvm.so*", "lib/*-linux-gnu/libnvvm.so*"}
}

// FindNVVM decides which libnvvm this nvlink will use for link-time optimisation. folder is the value
// of --nvvmpath, or "". Unless that folder has the library, it looks in the toolkit of the folder or of nvlink.
func (s Search) FindNVVM(n *Nvlink, folder string) (NVVM, error) {
	expected, elsewhere := nvvmLibrary()
	if _, err := os.Stat(filepath.Join(folder, expected)); folder != "" && (err == nil || s.UnderBazel) {
		return NVVM{folder: folder}, nil
	}
	var root string
	if folder != "" {
		root = filepath.Dir(filepath.Clean(folder))
	} else if path, err := n.path(); err == nil && !s.UnderBazel {
		if path, err = filepath.EvalSymlinks(path); err == nil {
			root = filepath.Join(filepath.Dir(path), "..")
		}
	}
	for _, pattern := range elsewhere {
		if found, _ := fs.Glob(os.DirFS(root), pattern); root != "" && len(found) > 0 {
			library, err := filepath.Abs(filepath.Join(root, found[0]))
			return NVVM{library: library}, err
		}
	}
	if folder != "" {
		return NVVM{folder: folder}, nil // nvlink may know of a place that is not listed here
	}
	return NVVM{}, fmt.Errorf("the folder that holds %s is not known; %s", expected, s.Advice("libnvvm", "--nvvmpath=DIR"))
}

// An NVVM says where nvlink gets its code generator. The zero value is for a link without link-time optimisation.
type NVVM struct {
	folder  string // has the library where nvlink expects it
	library string // is the library, in some other place
}

// flags returns nvlink's flags for link-time optimisation. It may put the library in a temporary folder.
func (n NVVM) flags(temporary string) ([]string, error) {
	if n == (NVVM{}) {
		return nil, nil
	}
	if n.library != "" {
		expected, _ := nvvmLibrary()
		n.folder = filepath.Join(temporary, "nvvm")
		if err := outfile.LinkOrCopy(n.library, filepath.Join(n.folder, expected)); err != nil {
			return nil, err
		}
	}
	return []string{"--dlto", "--nvvmpath=" + n.folder}, nil
}
