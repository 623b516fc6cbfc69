package verify

import (
	"debug/elf"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link"
	linkprogram "github.com/cudalink/cudalink/linker/internal/link/program"
)

// A fixture is a correct link of the program in testdata.
type fixture struct {
	Link
	name  string
	cubin []byte
}

// forEach runs a test on both linkers' cubins for each of three generations.
func forEach(t *testing.T, test func(*testing.T, fixture)) {
	for _, name := range []string{"sm_80", "sm_90", "sm_120"} {
		for _, f := range fixturesFor(t, name) {
			t.Run(f.name, func(t *testing.T) {
				t.Parallel()
				test(t, f)
			})
		}
	}
}

// fixturesFor returns cudalink's and nvlink's links for a target. The inputs and nvlink's cubin are
// checked in, and tests/fixtures remakes them.
func fixturesFor(t *testing.T, name string) []fixture {
	read := func(file string) []byte {
		data, err := os.ReadFile(filepath.Join("testdata", "cubins", name, file))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	var asked Link
	var inputs []linkprogram.Input
	asked.Target, _ = target.Parse(name)
	for _, file := range []string{"kernels.cubin", "library.cubin"} {
		in := Input{Name: file, Cubin: read(file)}
		asked.Inputs, inputs = append(asked.Inputs, in), append(inputs, linkprogram.Input{Name: in.Name, Cubin: in.Cubin})
	}
	ours, err := link.Link(linkprogram.Config{Target: asked.Target}, inputs)
	if err != nil {
		t.Fatal(err)
	}
	return []fixture{{asked, name + "/cudalink", ours.Cubin}, {asked, name + "/nvlink", read("nvlink.kernels.library.cubin")}}
}

// A mutant is a copy of a linked cubin. The sections' data are views of it, so a test can edit them.
type mutant struct {
	*testing.T
	*cubin.File
	fixture
}

func (f fixture) mutant(t *testing.T) mutant {
	f.cubin = slices.Clone(f.cubin)
	file, err := cubin.Parse(f.cubin)
	if err != nil {
		t.Fatal(err)
	}
	return mutant{t, file, f}
}

func (m mutant) check() Report {
	report, err := Check(m.cubin, m.Link)
	if err != nil {
		m.Fatal(err)
	}
	return report
}

func (m mutant) sectionIndex(name string) int {
	i := slices.IndexFunc(m.Sections, func(s cubin.Section) bool { return s.Name == name })
	if i < 0 {
		m.Fatal("no section", name)
	}
	return i
}

func (m mutant) data(section string) []byte { return m.Sections[m.sectionIndex(section)].Data }

func (m mutant) symbolIndex(name string) uint32 {
	i := slices.IndexFunc(m.Symbols, func(s cubin.Symbol) bool { return s.Name == name })
	if i < 0 {
		m.Fatal("no symbol", name)
	}
	return uint32(i)
}

// recordAt returns one of the file's records, for a test to edit. Cubins align them.
func recordAt[T any](data []byte, index int) *T {
	var zero T
	return (*T)(unsafe.Pointer(&data[index*int(unsafe.Sizeof(zero)):][:unsafe.Sizeof(zero)][0]))
}

func (m mutant) header() *elf.Header64 { return recordAt[elf.Header64](m.cubin, 0) }

func (m mutant) section(name string) *elf.Section64 {
	return recordAt[elf.Section64](m.cubin[m.header().Shoff:], m.sectionIndex(name))
}

// editSymbol changes a symbol in both views.
func (m mutant) editSymbol(name string, edit func(*elf.Sym64)) {
	for _, s := range m.Sections {
		if s.Type == cubin.TypeSymtab || s.Type == cubin.TypeMercurySymtab {
			edit(recordAt[elf.Sym64](s.Data, int(m.symbolIndex(name))))
		}
	}
}

// relocation returns the start of the first row of a section's relocations that names a symbol.
func (m mutant) relocation(section, symbol string) *elf.Rel64 {
	for _, s := range m.Sections {
		if s.Name != ".rel"+section && s.Name != ".rela"+section {
			continue
		}
		for row := range slices.Chunk(s.Data, s.Type.RelocationSize()) {
			if r := recordAt[elf.Rel64](row, 0); m.Symbols[elf.R_SYM64(r.Info)].Name == symbol {
				return r
			}
		}
	}
	m.Fatal(section, "has no relocation against", symbol)
	return nil
}

func (m mutant) retarget(r *elf.Rel64, symbol uint32) {
	r.Info = elf.R_INFO(symbol, elf.R_TYPE64(r.Info))
}

// moveFields adds to each field in which a function's input names a symbol whose name holds a text.
func (m mutant) moveFields(function, symbol string, by int64) {
	moved := false
	for _, in := range m.Inputs {
		file, _ := cubin.Parse(in.Cubin)
		for _, table := range file.Sections {
			if table.Name != ".rel.text."+function && table.Name != ".rela.text."+function {
				continue
			}
			for r := range table.Relocations() {
				if field, at := r.Type.Field(), m.data(".text." + function)[r.Offset:]; strings.Contains(file.Symbols[r.Symbol].Name, symbol) && holdsOffset(field) {
					moved = field.Put(at, field.Get(at)+uint64(by)) == nil
				}
			}
		}
	}
	if !moved {
		m.Fatal(function, "has no field for", symbol)
	}
}

// attribute returns the bytes from a section's first attribute of a kind on, or nil. If symbol is not
// zero, an attribute that has a body must start with it.
func (m mutant) attribute(section string, kind cubin.AttributeKind, symbol uint32) []byte {
	data := m.data(section)
	for a := range m.Sections[m.sectionIndex(section)].Attributes() {
		if a.Kind == kind && (a.Form != cubin.FormSized || symbol == 0 || a.Body.At(0) == symbol) {
			return data
		}
		data = data[cubin.WordSize+len(a.Body):]
	}
	return nil
}

// replaceAttribute gives an attribute another kind, which adds one without moving any bytes.
func (m mutant) replaceAttribute(section string, old, kind cubin.AttributeKind) {
	m.attribute(section, old, 0)[1] = byte(kind)
}

// edit changes the value of a function's attribute.
func (m mutant) edit(function string, kind cubin.AttributeKind, change func(uint32) uint32) {
	if a := m.attribute(".nv.info."+function, kind, 0); a != nil {
		le.PutUint16(a[2:], uint16(change(uint32(le.Uint16(a[2:])))))
	} else if a := m.attribute(".nv.info", kind, m.symbolIndex(function)); a != nil {
		le.PutUint32(a[2*cubin.WordSize:], change(le.Uint32(a[2*cubin.WordSize:])))
	} else {
		m.Fatalf("%s has no attribute %#x", function, kind)
	}
}

func (m mutant) lower(function string, kind cubin.AttributeKind) {
	m.edit(function, kind, func(value uint32) uint32 { return value - 1 })
}

func (m mutant) set(function string, kind cubin.AttributeKind, value uint32) {
	m.edit(function, kind, func(uint32) uint32 { return value })
}
