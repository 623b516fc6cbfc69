package load

import (
	"cmp"
	"debug/elf"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/format/ptx"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

// WindowsLibrarySuffix ends the name of a Microsoft archive.
const WindowsLibrarySuffix = ".lib"

// A MissingLibrary is a library for which the search took no archive. That is no error by itself,
// because compiler drivers also pass the host's libraries to the device linker.
type MissingLibrary struct {
	Name       string
	OtherCPU   []string    // the archives that have the right name, but are for another CPU
	Empty      string      // one that has no members
	Shared     string      // the shared library that the host's linker will take
	hiddenFile mapped.File // the archive that Shared hides, if any
}

func (m MissingLibrary) String() string {
	switch {
	case m.hiddenFile.Path != "":
		return fmt.Sprintf("-l%s is the shared library %s, which hides %s", m.Name, m.Shared, m.hiddenFile.Path)
	case m.Shared != "":
		return fmt.Sprintf("-l%s is the shared library %s, which is not device-linked", m.Name, m.Shared)
	case m.Empty != "":
		return fmt.Sprintf("-l%s is %s, which is empty", m.Name, m.Empty)
	case len(m.OtherCPU) > 0:
		return fmt.Sprintf("-l%s was not found in any -L folder, except for another CPU: %s", m.Name, strings.Join(m.OtherCPU, ", "))
	}
	return "-l" + m.Name + " was not found in any -L folder"
}

// libraryFiles returns the name of the shared library that -lNAME stands for, or "", and those of the archives.
func libraryFiles(name string, windows bool) (shared string, archives []string) {
	exact, isExact := strings.CutPrefix(name, ":")
	switch {
	case isExact:
		return "", []string{exact}
	case strings.HasSuffix(name, WindowsLibrarySuffix):
		return "", []string{name, "lib" + name + ".a"}
	case windows: // the second is MinGW's name
		return name + ".dll", []string{name + WindowsLibrarySuffix, "lib" + name + ".a"}
	}
	return "lib" + name + ".so", []string{"lib" + name + ".a"}
}

// search returns the archive of a library. If there is none to link, it adds the library to Missing
// and returns the zero File.
//
// As with the host's linker, a shared library hides the archives in its own folder and in later ones.
// nvlink lets it hide those in earlier folders too, although the host's linker takes them.
func (r *reader) search(name string) (mapped.File, error) {
	shared, archives := libraryFiles(name, r.platform.Windows)
	missing := MissingLibrary{Name: name}
	var best mapped.File
	bestFit := fitsNot
	for _, dir := range r.config.LibraryPaths {
		if shared != "" && missing.Shared == "" && best.Path == "" {
			missing.Shared = fileIn(dir, shared)
		}
		for _, archive := range archives {
			path := fileIn(dir, archive)
			if path == "" || bestFit == fitsWell {
				continue
			}
			file, err := r.files.Open(path)
			if err != nil && missing.Shared == "" {
				return mapped.File{}, fmt.Errorf("cannot open %s: %w", path, err)
			}
			switch fit := r.fitOf(file); {
			case fit == isEmpty:
				missing.Empty = path
			case fit == fitsNot:
				missing.OtherCPU = append(missing.OtherCPU, path)
			case fit > bestFit:
				best, bestFit = file, fit
			}
		}
		if bestFit == fitsWell {
			break
		}
	}
	if best.Path != "" && missing.Shared == "" {
		return best, nil
	}
	if strings.HasSuffix(name, WindowsLibrarySuffix) && !r.platform.Windows { // it is no library of the host
		return mapped.File{}, fmt.Errorf("cannot open %s: it is not in the working folder or in any -L folder", name)
	}
	if missing.hiddenFile = best; best.Path != "" {
		_, _ = r.files.Open(missing.Shared) // only so that --reproduce packs it, and the replay finds it too
	}
	if !slices.ContainsFunc(r.Missing, func(m MissingLibrary) bool { return m.Name == name }) {
		r.Missing = append(r.Missing, missing)
	}
	return mapped.File{}, nil
}

// fileIn returns the path of a file in a folder, or "" if there is no such file.
func fileIn(dir, name string) string {
	path := strings.TrimSuffix(dir, "/") + string(filepath.Separator) + name
	if info, err := os.Stat(path); err != nil || info.IsDir() {
		return ""
	}
	return path
}

// A fit says how well a file that has a library's name suits the link. The search takes the first of the best.
type fit int

const (
	isEmpty fit = iota
	fitsNot     // all its host objects are for another platform
	// fitsIfAlone is an archive that nvlink passes over, but that may be the one that was meant: it has
	// neither host objects nor device code, or nothing names a CPU and it is for another than this machine's.
	fitsIfAlone
	fitsWell
)

// fitOf ignores damage, which is reported later if the file joins the link.
func (r *reader) fitOf(file mapped.File) fit {
	leaves, err := r.leaves(file)
	switch {
	case len(file.Data) == 0, err == nil && len(leaves) == 0:
		return isEmpty
	case err != nil || leaves[0].Archive == "" && platformOf(file.Data).CPU == elf.EM_NONE:
		return fitsWell
	}
	wanted, result := r.platform, fitsIfAlone
	if wanted.CPU == elf.EM_NONE {
		wanted.CPU = NativeCPU()
	}
	for _, leaf := range leaves {
		switch p := platformOf(leaf.Data); {
		case p == wanted, isBareCode(leaf.Data):
			return fitsWell
		case p.CPU != elf.EM_NONE && r.platform.CPU != elf.EM_NONE && p.CPU != wanted.CPU:
			result = fitsNot
		}
	}
	return result
}

func isBareCode(data []byte) bool {
	return cubin.Is(data) || fatbin.Is(data) || fatbin.IsLTOIR(data) || ptx.Is(data)
}

// NativeCPU returns the CPU of this machine, or EM_NONE if no CUDA toolkit runs on it.
func NativeCPU() elf.Machine {
	return map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64}[runtime.GOARCH]
}

// choosePlatform takes the link's platform from its first host object, but prefers the CPU of --cpu-arch.
// If there is no host object, the system is that of this machine.
func (r *reader) choosePlatform(files []mapped.File) {
	r.platform = hostobj.Platform{Windows: runtime.GOOS == "windows"}
	if r.config.CPU != elf.EM_NONE { // any host object will do then, and one outside an archive is the quickest to read
		files = slices.Concat(slices.DeleteFunc(slices.Clone(files), func(f mapped.File) bool { return ar.Is(f.Data) }), files)
	}
	for _, file := range files {
		leaves, _ := r.leaves(file)
		if i := slices.IndexFunc(leaves, func(l unpack.Leaf) bool { return platformOf(l.Data).CPU != elf.EM_NONE }); i >= 0 {
			r.platform = platformOf(leaves[i].Data)
			break
		}
	}
	r.platform.CPU = cmp.Or(r.config.CPU, r.platform.CPU)
}

func platformOf(data []byte) hostobj.Platform {
	if cubin.Is(data) {
		return hostobj.Platform{}
	}
	return hostobj.PlatformOf(data)
}
