package load

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/bitcode"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/format/ptx"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
)

// An Object is an input file or an archive member. It joins a link whole or not at all.
type Object struct {
	*unpack.Leaf
	Kind    Kind
	Host    *hostobj.File // nil unless it is a host object
	Modules []*Module
	Skipped string // the reason why it has no modules, for -v
	Lazy    bool   // it joins the link only if it is extracted
	Runtime bool   // it is part of libcudadevrt.a

	relink   bool     // every input that leads to it has Input.Relink
	replaces []string // the modules that it would cover without relink
	groups   []int    // the Input.Group of each input that leads to it
}

// A Kind is what an object's first bytes say that it is.
type Kind string

const (
	KindCubin        Kind = "cubin"
	KindFatbin       Kind = "fatbin"
	KindPTX          Kind = "PTX"
	KindLTOIR        Kind = "LTO IR"
	KindHostObject   Kind = "host object"
	KindHostProgram  Kind = "shared library or executable"
	KindImport       Kind = "import from a DLL"
	KindForeign      Kind = "object of LLVM bitcode, of MSVC's IR or for macOS"
	KindLinkerScript Kind = "linker script"
	KindUnknown      Kind = "unknown"
)

// A Module is one translation unit's device code.
type Module struct {
	Object    *Object
	ID        string // the name by which host code registers the module; empty if there is no host code
	Fatbin    []byte // nil for a bare cubin, PTX or LTO IR
	Images    []fatbin.Image
	CoveredBy *Object // the result of an earlier device link that already holds this module's code, or nil
	Hidden    bool    // a shared library would not export its wrapper; it is set only with Config.DynamicHost
	Pruned    bool    // cudalink prune has removed its relocatable code, so it cannot be linked
}

// Identify reads one leaf as an Object, for a command that lists files and links nothing.
func Identify(leaf *unpack.Leaf) (*Object, error) {
	o := &Object{Leaf: leaf}
	return o, o.identify()
}

// identify tells by its content what the object is, and finds its modules.
func (o *Object) identify() error {
	var err error
	switch {
	case cubin.Is(o.Data):
		o.Kind, err = KindCubin, o.readCubin()
	case hostobj.Is(o.Data):
		o.Kind = KindHostObject
		err = o.readHostObject()
	case fatbin.Is(o.Data):
		o.Kind, err = KindFatbin, o.readFatbins(o.Data)
	case ptx.Is(o.Data):
		o.Kind, err = KindPTX, o.readPTX()
	case fatbin.IsLTOIR(o.Data):
		o.Kind, err = KindLTOIR, o.readLTOIR()
	default:
		err = o.identifyOther()
	}
	if err != nil {
		return fmt.Errorf("%s: %w", o.Name, err)
	}
	return nil
}

func (o *Object) readCubin() error {
	file, err := cubin.Parse(o.Data)
	if err != nil {
		return err
	}
	o.addPlain(fatbin.Cubin, target.Target{SM: file.SM(), Variant: variantOf(file)})
	return nil
}

func (o *Object) readPTX() error {
	t, err := ptx.Target(o.Data)
	o.addPlain(fatbin.PTX, t)
	return err
}

func (o *Object) readLTOIR() error {
	t, err := fatbin.LTOIRTarget(o.Data)
	o.addPlain(fatbin.NVVM, t)
	return err
}

// addPlain gives a bare file of code its one module, whose only image is the whole file.
func (o *Object) addPlain(kind fatbin.Kind, t target.Target) {
	o.Modules = []*Module{{Object: o, Images: []fatbin.Image{fatbin.Plain(kind, t, o.Data)}}}
}

func (o *Object) readFatbins(data []byte) error {
	fatbins, err := fatbin.Parse(data)
	for _, f := range fatbins {
		o.Modules = append(o.Modules, &Module{Object: o, Fatbin: f.Bytes, Images: f.Images})
	}
	return err
}

const (
	skippedProgram = "a shared library or executable is not device-linked"
	skippedSlim    = "the host compiler's -flto hides its device code"
)

func (o *Object) readHostObject() error {
	host, err := hostobj.Parse(o.Data)
	if err != nil {
		return err
	}
	if host.Type != elf.ET_REL {
		o.Kind, o.Skipped = KindHostProgram, skippedProgram
		return nil
	}
	o.Host = host
	return o.readModules()
}

// readModules makes a module of each of a host object's relocatable fatbins, and pairs the modules
// with their ids in order. An object that ld -r has merged from several has more than one module.
func (o *Object) readModules() error {
	host := o.Host
	for _, section := range host.Fatbins {
		if err := o.readFatbins(section); err != nil {
			return fmt.Errorf("%s: %w", hostobj.RelocatableSection, err)
		}
	}
	switch {
	case len(o.Modules) > 0 && len(o.Modules) != len(host.IDs),
		len(o.Modules) == 0 && (len(host.Fatbins) > 0 || len(host.IDs) > 0 && host.Linked == nil):
		return fmt.Errorf("object is damaged: it has %d relocatable fatbins, but %d module ids", len(o.Modules), len(host.IDs))
	case len(o.Modules) > 0:
	case host.Offloading:
		return errors.New("its device code is packaged for clang's new offload driver; let clang link it, or compile it with --no-offload-new-driver")
	case len(host.Covers) > 0 && o.relink:
		o.Host, o.replaces, o.Skipped = nil, host.Covers, "it is the result of an earlier device link, which this link replaces"
	case len(host.Covers) > 0:
		o.Skipped = "it is the result of an earlier device link"
	case host.Linked != nil:
		o.Skipped = "its device code was compiled without -rdc"
	case host.HasCompilerIR() && o.isSlimWithDeviceCode():
		o.Skipped = skippedSlim
	default:
		o.Skipped = "it has no device code"
	}
	for i, m := range o.Modules {
		if m.ID = host.IDs[i]; Identifier(m.ID) != m.ID {
			return fmt.Errorf("object is damaged: its module id %q cannot be part of a C name", m.ID)
		}
		m.Pruned = slices.Contains(host.Pruned, m.ID)
	}
	return nil
}

// isSlimWithDeviceCode reports whether the object holds only GCC's IR, and that has a module of relocatable device code.
func (o *Object) isSlimWithDeviceCode() bool {
	if !o.Host.IsSlim() {
		return false
	}
	symbols, _ := hostobj.SymbolsOf(o.Data) // an object whose symbols cannot be read has no such call
	return slices.ContainsFunc(symbols, func(s hostobj.Symbol) bool {
		return !s.Defined && strings.HasPrefix(s.Name, hostobj.RegistrationPrefix)
	})
}

// Identifier replaces each byte that a C name cannot hold with an underscore.
func Identifier(s string) string {
	b := []byte(s)
	for i, c := range b {
		if letter := c | ('a' - 'A'); (letter < 'a' || letter > 'z') && (c < '0' || c > '9') {
			b[i] = '_'
		}
	}
	return string(b)
}

// identifyOther deals with a file that cudalink cannot take code from. The file is skipped if it
// plainly has no device code. If it might have some, or looks like a damaged object, that is an error.
func (o *Object) identifyOther() error {
	has := func(s string) bool { return bytes.Contains(o.Data, []byte(s)) }
	o.Kind = KindUnknown
	switch {
	case hostobj.IsImport(o.Data):
		o.Kind, o.Skipped = KindImport, "it has no code"
	case hostobj.IsWindowsProgram(o.Data):
		o.Kind, o.Skipped = KindHostProgram, skippedProgram
	case bitcode.Is(o.Data), hostobj.IsMSVCIR(o.Data), hostobj.IsMachO(o.Data):
		if has("nv_relfatbin") || has("nvptx64-nvidia") {
			return fmt.Errorf("it holds device code, which cudalink cannot read from an %s", KindForeign)
		}
		o.Kind, o.Skipped = KindForeign, "it has no device code"
	case isStartOfMagic(o.Data), len(o.Data) == 0 && (o.Archive == "" || o.namedLikeObject()):
		return fmt.Errorf("file is truncated: it has only %d bytes", len(o.Data))
	case o.Archive != "" && !(o.namedLikeObject() && has("\x00")):
		o.Skipped = "it is not an object"
	case !has("\x00") && (has("GROUP") || has("INPUT")) && has("("):
		o.Kind, o.Skipped = KindLinkerScript, "it is a script for the host's linker"
	default:
		return fmt.Errorf("not a cubin, fatbin, host object, archive or PTX file: it starts with %q", o.Data[:min(len(o.Data), len(ar.Magic))])
	}
	return nil
}

// namedLikeObject reports whether the name has an object's suffix. The name never decides how a file
// is read. It only helps to tell a damaged member from a member that was never an object.
func (o *Object) namedLikeObject() bool {
	return slices.Contains([]string{".o", ".obj", ".cubin", ".fatbin", ".ltoir"}, path.Ext(o.Member))
}

// isStartOfMagic reports whether data is a file that was cut off within its magic number.
func isStartOfMagic(data []byte) bool {
	for _, magic := range [...]string{elf.ELFMAG, fatbin.Magic, fatbin.LTOIRMagic, ar.Magic, ar.ThinMagic} {
		if len(data) > 0 && len(data) < len(magic) && magic[:len(data)] == string(data) {
			return true
		}
	}
	return false
}
