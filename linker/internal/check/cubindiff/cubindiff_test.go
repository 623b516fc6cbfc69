package cubindiff

import (
	"bytes"
	"debug/elf"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	goldens  = "../../../../tests/golden/"
	programs = "../../../../tests/programs/"
)

// Where the fields that the tests change lie in the file header and in a section's.
const (
	sectionTableAt, flagsAt, sectionCountAt, sectionNamesAt = 0x28, 0x30, 0x3c, 0x3e
	offsetAt, sizeAt, linkAt, infoAt                        = 0x18, 0x20, 0x28, 0x2c
)

func load(t testing.TB, name string) ([]byte, *file) {
	t.Helper()
	cubin, err := os.ReadFile(goldens + name)
	if err != nil {
		t.Fatal(err)
	}
	return described(t, cubin)
}

func described(t testing.TB, cubin []byte) ([]byte, *file) {
	t.Helper()
	f, err := describe(cubin, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return cubin, f
}

// RunCudalink runs the cudalink command in this process, and returns its standard output. The
// command imports this package, so only an external test file can import it: command_test.go sets this.
var RunCudalink func(args ...string) ([]byte, error)

// linked returns cudalink's link of some of the fixtures.
func linked(t testing.TB, target string, args ...string) ([]byte, *file) {
	t.Helper()
	cubin, err := RunCudalink(append([]string{"--arch=" + target, "-o", "-"}, args...)...)
	if err != nil {
		t.Fatal(err)
	}
	return described(t, cubin)
}

// headerOf returns the offset of a section's header.
func (f *file) headerOf(name string) uint64 {
	return f.header.Shoff + sectionHeaderSize*uint64(slices.IndexFunc(f.sections, func(s section) bool { return s.name == name }))
}

func flipped(cubin []byte, at uint64) []byte {
	cubin = slices.Clone(cubin)
	cubin[at] ^= 1
	return cubin
}

func same(reference, candidate []byte, options Options) bool {
	result, err := Compare(reference, candidate, options)
	return err == nil && result.Differences == nil
}

func TestCatchesAChangedByteInEachKindOfSection(t *testing.T) {
	seen := map[elf.SectionType]bool{}
	for _, name := range []string{"data/sm_80.cubin", "indirect/sm_75.cubin", "system-calls/sm_90.cubin", "calls/blackwell/sm_100.cubin"} {
		cubin, f := load(t, name)
		if !same(cubin, cubin, Options{}) {
			t.Fatalf("%s differs from itself", name)
		}
		for i, s := range f.sections[1:] {
			seen[s.kind] = true
			places := []uint64{s.Off, s.Off + s.Size/2, s.Off + s.Size - 1}
			switch {
			case s.kind == elf.SHT_NOBITS || s.Size == 0:
				places = []uint64{f.header.Shoff + uint64(i+1)*sectionHeaderSize + sizeAt}
			case s.kind == elf.SHT_STRTAB: // it also holds names that nothing uses
				places = []uint64{s.Off + uint64(bytes.Index(s.data, []byte(".debug_frame")))}
			case s.name == toolNotes: // the first note is the linker's own
				places = places[2:]
			case s.holdsSymbols(): // the first row has no name to change
				places = places[1:]
			}
			for _, at := range places {
				if same(cubin, flipped(cubin, at), Options{}) {
					t.Errorf("%s: missed a change at %#x, in %s", name, at, s.name)
				}
			}
		}
	}
	for _, kind := range []elf.SectionType{
		elf.SHT_PROGBITS, elf.SHT_NOBITS, elf.SHT_SYMTAB, elf.SHT_STRTAB, elf.SHT_REL, elf.SHT_RELA, elf.SHT_NOTE, typeAttributes,
		typeCallGraph, typePrototypes, typeCapsule, typeMercuryRelocations, typeMercuryAttributes, typeMercurySymbols,
	} {
		if !seen[kind] {
			t.Errorf("no golden has a section of type %v", kind)
		}
	}
}

func TestCatchesAChangedHeader(t *testing.T) {
	cubin, f := load(t, "calls/sm_90.cubin")
	code := f.header.Shoff + sectionHeaderSize*uint64(slices.IndexFunc(f.sections, func(s section) bool { return s.has(elf.SHF_EXECINSTR) }))
	for field, at := range map[string]uint64{
		"ABI version": elf.EI_ABIVERSION, "type": elf.EI_NIDENT, "flags": flagsAt,
		"segment type": f.header.Phoff, "segment flags": f.header.Phoff + 4, "segment alignment": f.header.Phoff + 48,
		"segment offset": f.header.Phoff + 8, "count of local symbols": f.headerOf(symbolTable) + infoAt,
		"sh_name": code, "sh_type": code + 4, "sh_flags": code + 8, "sh_addr": code + 16, "sh_size": code + sizeAt,
		"sh_link": code + linkAt, "sh_info": code + infoAt, "register count": code + 47, "sh_addralign": code + 48, "sh_entsize": code + 56,
	} {
		if same(cubin, flipped(cubin, at), Options{}) {
			t.Errorf("missed a change of the %s", field)
		}
	}
}

func TestAllowsWhatDoesNotChangeTheProgram(t *testing.T) {
	const name = "data/sm_90.cubin"
	reference, _ := load(t, name)
	for change, apply := range map[string]func(*file){
		"order of relocations": func(f *file) {
			rows := slices.Collect(f.splitTable(f.named(".rela.text._Z8read_allPdi"), 24))
			slices.Reverse(rows)
			copy(f.named(".rela.text._Z8read_allPdi").data, slices.Concat(rows...))
		},
		"the linker's note": func(f *file) { copy(f.raw[bytes.Index(f.raw, []byte("nvlink")):], "others") },
		"extended section numbers": func(f *file) {
			le.PutUint16(f.raw[sectionCountAt:], 0)
			le.PutUint16(f.raw[sectionNamesAt:], uint16(elf.SHN_XINDEX))
			le.PutUint64(f.raw[f.header.Shoff+sizeAt:], uint64(f.header.Shnum))
			le.PutUint32(f.raw[f.header.Shoff+linkAt:], uint32(f.header.Shstrndx))
		},
	} {
		candidate, f := load(t, name)
		apply(f)
		if bytes.Equal(reference, candidate) || !same(reference, candidate, Options{}) {
			t.Errorf("%s: want other bytes and the same program", change)
		}
	}
}

func TestCatchesAChangedSegmentSize(t *testing.T) {
	const fileSizeAt, memorySizeAt = 32, 40
	for _, name := range []string{"data/sm_75.cubin", "shared-memory/sm_90.cubin", "data/blackwell/sm_100.cubin"} {
		cubin, f := load(t, name)
		for i := range uint64(len(f.segments)) {
			at := f.header.Phoff + i*segmentHeaderSize
			for _, fields := range [][]uint64{{fileSizeAt}, {memorySizeAt}, {fileSizeAt, memorySizeAt}} {
				changed := cubin
				for _, field := range fields {
					changed = flipped(changed, at+field)
				}
				if same(cubin, changed, Options{}) {
					t.Errorf("%s: missed a change at %v in segment %d", name, fields, i)
				}
			}
		}
	}
}

func TestTellsNamesakesApart(t *testing.T) {
	const name, callers = "shared-memory/sm_90.cubin", ".rela.text._Z4bothPd"
	cubin, f := load(t, name)
	table := f.named(symbolTable)
	index := func(name string) int {
		return slices.IndexFunc(table.symbols, func(s *symbol) bool { return s.name == name })
	}
	large, small := index("_Z11large_stagei"), index("_Z11small_stagei")
	// Both functions, and their sections, get one name.
	copy(table.data[small*elf.Sym64Size:][:wordSize], table.data[large*elf.Sym64Size:])
	copy(cubin[f.headerOf(".text._Z11small_stagei"):][:wordSize], cubin[f.headerOf(".text._Z11large_stagei"):])
	for _, user := range []string{callers, ".nv.callgraph", ".nv.info"} {
		reference := slices.Clone(cubin)
		data := f.named(user).data
		at := bytes.Index(data, le.AppendUint32(nil, uint32(small)))
		le.PutUint32(data[at:], uint32(large))
		if same(reference, cubin, Options{}) {
			t.Errorf("missed that %s names the other function", user)
		}
	}
}

func TestMercuryByMeaning(t *testing.T) {
	swapRows := func(data []byte) { copy(data[8:], slices.Concat(data[16:24], data[8:16])) }
	for _, c := range []struct {
		section  string // which stands in for one of the kind
		kind     elf.SectionType
		change   func(data []byte)
		harmless bool
	}{
		{".nv.callgraph", typeMercuryCallGraph, swapRows, true},
		{".nv.callgraph", typeMercuryCallGraph, func(data []byte) { data[12] ^= 1 }, false},
		{".nv.prototype", typeMercuryPrototypes, swapRows, true},
	} {
		cubin, f := load(t, "indirect/sm_90.cubin")
		index := slices.IndexFunc(f.sections, func(s section) bool { return s.name == c.section })
		le.PutUint32(cubin[f.header.Shoff+uint64(index)*sectionHeaderSize+wordSize:], uint32(c.kind))
		reference := slices.Clone(cubin)
		c.change(f.sections[index].data)
		if same(reference, cubin, Options{IgnoreScheduling: true}) || same(reference, cubin, Options{MercuryByMeaning: true}) != c.harmless {
			t.Errorf("wrong answer for a change in a section of type %v", c.kind)
		}
	}
}

func TestCommand(t *testing.T) {
	calls, recursion, shared := goldens+"calls/sm_90.cubin", goldens+"recursion/sm_90.cubin", goldens+"shared-memory/sm_90.cubin"
	rescheduled := func(golden, function string) string {
		cubin, f := load(t, golden)
		path := filepath.Join(t.TempDir(), "changed.cubin")
		if err := os.WriteFile(path, flipped(cubin, f.named(codePrefix+function).Off+0x1f), 0o666); err != nil {
			t.Fatal(err)
		}
		return path
	}
	changed, leaf, scheduled := rescheduled("calls/sm_90.cubin", "_Z5applyPf"), goldens+hasLeaf, rescheduled(hasLeaf, leafKernel)
	// The figures are those that nvlink -v prints.
	for _, c := range []struct {
		args   []string
		status int
		text   string
	}{
		{[]string{calls, calls}, 0, "same\n"},
		{[]string{calls, changed}, 1, "section .text._Z5applyPf:\n  first difference at byte 0x1f\n"},
		{[]string{calls, changed, "--ignore-scheduling"}, 1, "first difference at byte 0x1f"},
		{[]string{leaf, scheduled, "--ignore-scheduling"}, 0, "same\n"},
		{[]string{leaf, scheduled, "--ignore-scheduling", "-v"}, 0, "cudalink diff: leaf-scheduling: " + leafScheduling.Text + "\n>>> in neither(int*)\nsame\n"},
		{[]string{calls, recursion}, 1, "section .text._Z5applyPf:\n  only in the reference\n"},
		{[]string{"--max-registers=54", "--max-shared=0", recursion}, 0, "within the budget\n"},
		{[]string{"--max-registers=53", recursion}, 1, "kernel bounded(int*):\n  uses 54 registers; the budget is 53\n1 difference\n"},
		{[]string{"--max-registers=53", recursion, recursion}, 1, "uses 54 registers"},
		{[]string{"--max-stack=344", recursion}, 1, "kernel unbounded(int*):\n  uses a stack of no known bound; the budget is 344 bytes\n1 difference\n"},
		{[]string{"--max-stack=343", recursion}, 1, "uses 344 bytes of stack"},
		{[]string{"--max-shared=1664", "--max-stack=0", shared}, 0, "within the budget\n"},
		{[]string{"--max-shared=1663", shared}, 1, "uses 1664 bytes of shared memory; the budget is 1663\n2 differences\n"},
		{[]string{"--max-shared=much", shared}, 2, `invalid value "much"`},
		{[]string{calls}, 2, "needs two cubins"},
		{[]string{calls, "absent.cubin"}, 2, "absent.cubin"},
		{[]string{calls, goldens + "calls/registration.h"}, 2, "registration.h: not an ELF file"},
		{[]string{programs + "calls/kernel.o", calls}, 2, "kernel.o: an ELF file, but not a 64-bit cubin"},
		{[]string{"--help"}, 0, "usage:"},
	} {
		var out strings.Builder
		if status := Main(c.args, nil, &out, &out); status != c.status || !strings.Contains(out.String(), c.text) {
			t.Errorf("%v: status %d and\n%s\nwant %d and\n%s", c.args, status, &out, c.status, c.text)
		}
	}
}

func TestRefusesATruncatedFile(t *testing.T) {
	cubin, _ := load(t, "calls/sm_80.cubin")
	for size := 0; size < len(cubin); size += 7 {
		if _, err := Compare(cubin, cubin[:size], Options{}); err == nil {
			t.Fatalf("took the first %d of %d bytes for a cubin", size, len(cubin))
		}
	}
}

func FuzzCompare(f *testing.F) {
	reference, _ := load(f, shortened)
	ours, _ := unshortened(f)
	f.Add(reference)
	f.Add(ours)
	f.Fuzz(func(t *testing.T, cubin []byte) {
		if _, err := Compare(reference, cubin, Options{IgnoreScheduling: true}); err == nil && !same(cubin, cubin, Options{}) {
			t.Error("differs from itself")
		}
		new(Budget).Check(cubin)
	})
}
