package load

import (
	"debug/elf"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

// A MissingLibrary is a library that -l did not find. That is no error by itself, because compiler
// drivers also pass the host's libraries to the device linker.
type MissingLibrary struct {
	Name       string
	PassedOver []string // the files that have the right name, but are for another CPU
}

func (m MissingLibrary) String() string {
	s := "-l" + m.Name + " was not found in any -L folder"
	if len(m.PassedOver) > 0 {
		s += ", except for another CPU: " + strings.Join(m.PassedOver, ", ")
	}
	return s
}

// search returns the first file in the -L folders that has the library's name and is not for another
// CPU. If there is none, it adds the library to Missing and returns the zero File.
func (r *reader) search(name string) (mapped.File, error) {
	fileName, exact := strings.CutPrefix(name, ":")
	if !exact {
		fileName = "lib" + name + ".a"
	}
	missing := MissingLibrary{Name: name}
	for _, dir := range r.config.LibraryPaths {
		path := strings.TrimSuffix(dir, "/") + string(filepath.Separator) + fileName
		if info, err := os.Stat(path); err != nil || info.IsDir() {
			continue
		}
		file, err := r.files.Open(path)
		if err != nil {
			return mapped.File{}, fmt.Errorf("cannot open %s: %w", path, err)
		}
		if cpu := r.cpuOf(file); cpu == elf.EM_NONE || r.config.CPU == elf.EM_NONE || cpu == r.config.CPU {
			return file, nil
		}
		missing.PassedOver = append(missing.PassedOver, path)
	}
	if !slices.ContainsFunc(r.Missing, func(m MissingLibrary) bool { return m.Name == name }) {
		r.Missing = append(r.Missing, missing)
	}
	return mapped.File{}, nil
}

// cpuOf returns the CPU of a file's first host object, or EM_NONE if it has no host object. It
// ignores damage, which is reported later if the file joins the link.
func (r *reader) cpuOf(file mapped.File) elf.Machine {
	if !ar.Is(file.Data) {
		return hostCPU(file.Data)
	}
	leaves, _ := r.leaves(file)
	for _, leaf := range leaves {
		if cpu := hostCPU(leaf.Data); cpu != elf.EM_NONE {
			return cpu
		}
	}
	return elf.EM_NONE
}

func hostCPU(data []byte) elf.Machine {
	if cubin.Is(data) {
		return elf.EM_NONE
	}
	return hostobj.Machine(data)
}
