package nvidia

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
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
// object, or a bare cubin.
type Module struct {
	Name    string
	ID      string
	Fatbin  []byte
	Host    *hostobj.File // may be nil
	Cubin   []byte        // if Fatbin is nil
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
func (n *Nvlink) Link(t target.Target, modules []Module, flags ...string) (result Result, err error) {
	err = inTemporaryFolder(func(dir string) error {
		var list strings.Builder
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
		args := slices.Concat(n.flags, flags, []string{"--arch=" + t.String(), "--suppress-arch-warning", "--register-link-binaries=" + header, "-o", cubin, "--options-file", inputs})
		if result.Messages, err = n.run(args, strings.NewReplacer(renames...)); err != nil {
			return err
		}
		if result.Cubin, err = os.ReadFile(cubin); err != nil {
			return err
		}
		registered, err := os.ReadFile(header)
		result.IDs = register.ParseHeader(registered)
		return err
	})
	return result, err
}

// file returns the name and the contents of the module's temporary file. nvlink tells the kind of
// an input by its name.
func (m *Module) file(index int) (name string, data []byte, err error) {
	switch {
	case m.Fatbin == nil && m.Host != nil:
		return fmt.Sprintf("%d.o", index), hostobj.Empty(), nil
	case m.Fatbin == nil:
		return fmt.Sprintf("%d.cubin", index), m.Cubin, nil
	case m.Host == nil:
		return fmt.Sprintf("%d.fatbin", index), m.Fatbin, nil
	}
	object := m.Host.SingleModule(m.ID, m.Fatbin)
	if !m.Runtime {
		return fmt.Sprintf("%d.o", index), object, nil
	}
	var archive bytes.Buffer
	err = ar.Write(&archive, ar.Format{}, []ar.Entry{{Name: "runtime.o", Data: object}})
	return fmt.Sprintf("%d.libcudadevrt.a", index), archive.Bytes(), err
}
