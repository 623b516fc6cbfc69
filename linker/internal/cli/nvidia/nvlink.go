package nvidia

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/output/register"
)

// An Nvlink links with NVIDIA's linker.
type Nvlink struct {
	tool
	flags []string
}

// Nvlink returns the nvlink at a path or, if the path is empty, the one that the search finds. It
// is given the flags in every link.
func (s Search) Nvlink(path string, flags []string) *Nvlink {
	return &Nvlink{s.find("nvlink", path), flags}
}

// A Module is one input of nvlink: a fatbin, with the id and the host references from its host
// object, or a bare cubin or LTO IR.
type Module struct {
	Name    string
	ID      string
	Fatbin  []byte
	Host    *hostobj.File // may be nil; without a Fatbin, nvlink learns only which modules it covers
	Cubin   []byte        // if Fatbin is nil
	LTOIR   []byte        // likewise
	Runtime bool          // it is from libcudadevrt.a, which nvlink treats specially
}

// PlainHostObject returns a host object with no host references. It stands for the inputs that have
// none, so that nvlink too knows that it cannot tell which kernels the host launches.
func PlainHostObject() Module {
	return Module{Name: "a host object", Host: new(hostobj.File)}
}

// A Result is what nvlink made.
type Result struct {
	Cubin    []byte
	IDs      []string // of the modules that it linked
	Messages string
}

// Link runs nvlink. It writes each module to a temporary file of its own, because nvlink does not
// reliably read every kind of archive and merged object that cudalink does.
func (n *Nvlink) Link(t target.Target, modules []Module, nvvm NVVM, flags ...string) (result Result, err error) {
	err = inTemporaryFolder(func(dir string) error {
		var list strings.Builder
		for _, flag := range flags { // there may be more than a command line holds
			fmt.Fprintln(&list, flag)
		}
		var renames []string
		for i, m := range modules {
			name, data, err := m.file(i)
			if err != nil {
				return err
			}
			path := filepath.Join(dir, name)
			if err := os.WriteFile(path, data, privateFile); err != nil {
				return err
			}
			fmt.Fprintf(&list, "\"%s\"\n", filepath.ToSlash(path))
			renames = append(renames, path, m.Name)
		}
		if len(modules) == 0 { // nvlink needs at least one input
			path := filepath.Join(dir, "empty.a")
			if err := os.WriteFile(path, []byte(ar.Magic), privateFile); err != nil {
				return err
			}
			fmt.Fprintf(&list, "\"%s\"\n", filepath.ToSlash(path))
		}

		inputs, header, cubin := filepath.Join(dir, "inputs"), filepath.Join(dir, "register.h"), filepath.Join(dir, "output.cubin")
		if err := os.WriteFile(inputs, []byte(list.String()), privateFile); err != nil {
			return err
		}
		lto, err := nvvm.flags(dir)
		if err != nil {
			return err
		}
		args := slices.Concat(n.flags, lto, []string{"--arch=" + t.String(), "--suppress-arch-warning", "--register-link-binaries=" + header, "-o", cubin, "--options-file", inputs})
		if result.Messages, err = n.run(dir, args, strings.NewReplacer(renames...)); err != nil {
			return err
		}
		if result.Cubin, err = os.ReadFile(cubin); err != nil {
			return err
		}
		registered, _ := os.ReadFile(header) // with -emit-ptx there is none
		result.IDs = register.ParseHeader(registered)
		return nil
	})
	return result, err
}

// file returns the name and the contents of the module's temporary file. nvlink tells the kind of
// an input by its name.
func (m *Module) file(index int) (name string, data []byte, err error) {
	// Each nvlink reads only the host objects of its own system, and ignores others in silence.
	windows, objectSuffix, runtimeName := runtime.GOOS == "windows", ".o", "%d.libcudadevrt.a"
	if windows {
		objectSuffix, runtimeName = ".obj", "%d.cudadevrt.lib"
	}
	switch {
	case m.Fatbin == nil && m.Host != nil:
		return fmt.Sprint(index, objectSuffix), m.Host.WithoutModules(windows), nil
	case m.LTOIR != nil:
		return fmt.Sprintf("%d.ltoir", index), m.LTOIR, nil
	case m.Fatbin == nil:
		return fmt.Sprintf("%d.cubin", index), m.Cubin, nil
	case m.Host == nil:
		return fmt.Sprintf("%d.fatbin", index), m.Fatbin, nil
	}
	object := m.Host.SingleModule(m.ID, m.Fatbin, windows)
	if !m.Runtime {
		return fmt.Sprint(index, objectSuffix), object, nil
	}
	var archive bytes.Buffer
	err = ar.Write(&archive, ar.Format{Index: windows}, []ar.Entry{{Name: "runtime" + objectSuffix, Data: object}})
	return fmt.Sprintf(runtimeName, index), archive.Bytes(), err
}
