package load

// This file builds the tests' inputs. They have headers and symbols, but no instructions.

import (
	"bytes"
	"cmp"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

var le = binary.LittleEndian

// Offsets of the fields that the tests change, in an ELF header and in a fatbin.
const (
	elfTypeAt, elfMachineAt  = 16, 18
	bodySizeAt, firstImageAt = 8, 16
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func targetNamed(name string) target.Target {
	t, ok := target.Parse(name)
	if !ok {
		panic("unknown target " + name)
	}
	return t
}

// elfFile returns an ELF file with these sections, and with a function for each word of symbols:
//
//	+f       defines f
//	f        refers to f
//	f?, +f?  the same, weakly
//	+f!      defines a local f
func elfFile(header cubin.Header, symbols string, sections map[string]string) []byte {
	const strtab, text = cubin.FirstSection, cubin.FirstSection + 2
	words := strings.Fields(symbols)
	names, table := []byte{0}, make([]byte, (len(words)+1)*cubin.SymbolSize)
	for i, word := range words {
		s := cubin.Symbol{Info: elf.ST_INFO(elf.STB_GLOBAL, elf.STT_FUNC)}
		switch word[len(word)-1] {
		case '?':
			s.Info = elf.ST_INFO(elf.STB_WEAK, elf.STT_FUNC)
		case '!':
			s.Info = elf.ST_INFO(elf.STB_LOCAL, elf.STT_FUNC)
		}
		if word[0] == '+' {
			s.Section = text
		}
		s.Put(table, nil, i+1, uint32(len(names)))
		names = append(names, strings.Trim(word, "+?!")+"\x00"...)
	}
	all := []*cubin.Section{
		{Name: ".strtab", Type: cubin.TypeStrtab, Data: names},
		{Name: ".symtab", Type: cubin.TypeSymtab, Data: table, Link: strtab, Align: 8},
		{Name: ".text", Type: cubin.TypeProgbits},
	}
	for _, name := range slices.Sorted(maps.Keys(sections)) {
		all = append(all, &cubin.Section{Name: name, Type: cubin.TypeProgbits, Data: []byte(sections[name]), Align: 8})
	}
	for _, s := range all {
		s.Size = uint64(len(s.Data))
	}
	header.Type = elf.ET_REL
	return must(cubin.Create(header, all))
}

// cubinFrom returns a relocatable cubin, as from a toolkit such as 124 for CUDA 12.4.
func cubinFrom(toolkit cubin.Toolkit, arch, symbols string) []byte {
	t := targetNamed(arch)
	header := cubin.Header7(t.SM, cubin.Origin{PTXTarget: uint16(t.SM), Toolkit: toolkit})
	if t.Variant == target.Specific {
		header.Flags |= header.SpecificFlag()
	}
	return elfFile(header, symbols, nil)
}

func cubinFor(arch, symbols string) []byte { return cubinFrom(124, arch, symbols) }

// withType returns an ELF file with another type in its header.
func withType(file []byte, kind elf.Type) []byte {
	le.PutUint16(file[elfTypeAt:], uint16(kind))
	return file
}

// labelled returns a fatbin of one image, which claims to be of this kind and for this target.
func labelled(kind fatbin.Kind, arch string, code []byte) []byte {
	packed := must(fatbin.Pack([]fatbin.Entry{{Target: targetNamed(arch), Cubin: code}}))
	le.PutUint16(packed[firstImageAt:], uint16(kind)) // an image starts with its kind
	return packed
}

// fatbinFor returns a fatbin with an image for each name in a list such as "sm_80 compute_90 lto_90".
// Whatever its kind, each image holds a cubin. Only ptxas would notice, and the tests' ptxas is a fake.
func fatbinFor(images, symbols string) []byte {
	kinds := map[string]fatbin.Kind{"sm": fatbin.Cubin, "compute": fatbin.PTX, "lto": fatbin.NVVM, "unknown": 0x40}
	packed := must(fatbin.Pack(nil))
	for name := range strings.FieldsSeq(images) {
		kind, number, _ := strings.Cut(name, "_")
		packed = append(packed, labelled(kinds[kind], "sm_"+number, cubinFor("sm_"+number, symbols))[firstImageAt:]...)
	}
	le.PutUint64(packed[bodySizeAt:], uint64(len(packed)-firstImageAt))
	return packed
}

// A host describes a host object.
type host struct {
	cpu      elf.Machine // x86-64 if zero
	symbols  string      // as for elfFile
	ids      string      // separated by commas
	fatbins  [][]byte
	sections map[string]string // any others
}

func (h host) bytes() []byte {
	sections := map[string]string{}
	maps.Copy(sections, h.sections)
	if h.ids != "" {
		sections[hostobj.IDSection] = strings.ReplaceAll(h.ids, ",", "\x00") + "\x00"
	}
	if h.fatbins != nil {
		sections[hostobj.RelocatableSection] = string(slices.Concat(h.fatbins...))
	}
	file := elfFile(cubin.Header{}, h.symbols, sections)
	le.PutUint16(file[elfMachineAt:], uint16(cmp.Or(h.cpu, elf.EM_X86_64)))
	return file
}

// module describes a host object with one module for sm_90.
func module(id, deviceSymbols string) host {
	return host{ids: id, fatbins: [][]byte{fatbinFor("sm_90", deviceSymbols)}}
}

// object returns a host object with one module for sm_90.
func object(deviceSymbols string) []byte { return module("id", deviceSymbols).bytes() }

func (h host) withSymbols(symbols string) host {
	h.symbols = symbols
	return h
}

// using adds host references to the kernels and the variables in two lists of words.
func (h host) using(kernels, variables string) host {
	list := func(words string) string { return strings.ReplaceAll(words, " ", "\x00") + "\x00" }
	h.sections = map[string]string{".nvHRKE": list(kernels), ".nvHRDE": list(variables)}
	return h
}

// A tree holds the contents of files or of members, by name.
type tree map[string][]byte

// archive returns a regular archive of the members, in the order of their names.
func archive(members tree) []byte {
	var entries []ar.Entry
	for _, name := range slices.Sorted(maps.Keys(members)) {
		entries = append(entries, ar.Entry{Name: name, Data: members[name]})
	}
	return written(ar.Format{}, entries)
}

func thinArchive(paths ...string) []byte {
	var entries []ar.Entry
	for _, path := range paths {
		entries = append(entries, ar.Entry{Name: path})
	}
	return written(ar.Format{Thin: true}, entries)
}

func written(format ar.Format, entries []ar.Entry) []byte {
	var b bytes.Buffer
	must(0, ar.Write(&b, format, entries))
	return b.Bytes()
}

// read writes the files to a new working folder, and reads the inputs on a command line. That line
// holds paths, -lNAME, -LDIR and -uSYMBOL. "lazy:" before an input stands for --no-whole-archive,
// and "lib:" for --start-lib. Inputs that are joined by commas form a group.
func (files tree) read(t *testing.T, line string, config Config) (*Set, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for path, data := range files {
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, data, 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	for position, group := range strings.Fields(line) {
		for word := range strings.SplitSeq(group, ",") {
			if dir, ok := strings.CutPrefix(word, "-L"); ok {
				config.LibraryPaths = append(config.LibraryPaths, dir)
			} else if symbol, ok := strings.CutPrefix(word, "-u"); ok {
				config.Undefined = append(config.Undefined, symbol)
			} else {
				in := Input{Group: position}
				word, in.Lazy = strings.CutPrefix(word, "lazy:")
				word, in.InLib = strings.CutPrefix(word, "lib:")
				in.Path, in.Library = strings.CutPrefix(word, "-l")
				config.Inputs = append(config.Inputs, in)
			}
		}
	}
	opened := new(mapped.Set)
	t.Cleanup(opened.Close)
	return Read(opened, config)
}

func (files tree) mustRead(t *testing.T, line string, config Config) *Set {
	t.Helper()
	set, err := files.read(t, line, config)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

// mustSelect reads the inputs and selects their code for sm_90.
func (files tree) mustSelect(t *testing.T, line string, config Config) *Selection {
	t.Helper()
	sel, err := files.mustRead(t, line, config).Select(targetNamed("sm_90"), ptxas{})
	if err != nil {
		t.Fatal(err)
	}
	return sel
}

// ptxas is a fake Compiler. Whatever the PTX, it returns a cubin that defines the function "compiled".
type ptxas struct {
	missing, failure error
	messages         string
}

func (p ptxas) Available() error { return p.missing }

func (p ptxas) Compile(_ []byte, t target.Target, _ string) ([]byte, string, error) {
	return cubinFor(t.String(), "+compiled"), p.messages, p.failure
}

// names returns what a function says of each item, joined by spaces.
func names[T any](items []T, name func(T) string) string {
	var list []string
	for _, item := range items {
		list = append(list, name(item))
	}
	return strings.Join(list, " ")
}

func objectNames(objects []*Object) string {
	return names(objects, func(o *Object) string { return o.Name })
}

func unitNames(units []*Unit) string {
	return names(units, func(u *Unit) string { return u.Object.Name })
}

func checkEqual[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %#v, want %#v", what, got, want)
	}
}

// checkMessage wants a message that holds a text, or no message if the text is empty.
func checkMessage(t *testing.T, what string, got error, want string) {
	t.Helper()
	if (got == nil) != (want == "") || !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("%s: got %v, want %q", what, got, want)
	}
}
