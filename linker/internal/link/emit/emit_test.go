package emit_test

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"maps"
	"slices"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/capsule"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/emit"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
)

// An output is a written cubin, parsed again.
type output struct {
	*cubin.File
	t *testing.T
}

func write(t *testing.T, cfg program.Config, objects ...linktest.Object) output {
	t.Helper()
	m := linktest.Mark(t, cfg, objects...)
	l, err := layout.Assign(m.Program, m.Live, m.Graph)
	linktest.CheckMessage(t, err)
	built, err := emit.Build(m.Program, m.Calls, m.Live, propagate.Resources(m.Program, m.Live, m.Graph), l)
	linktest.CheckMessage(t, err)
	image, err := built.Write()
	linktest.CheckMessage(t, err)
	file, err := cubin.Parse(image[0])
	linktest.CheckMessage(t, err)
	return output{file, t}
}

func (o output) section(name string) *cubin.Section {
	o.t.Helper()
	i := slices.IndexFunc(o.Sections, func(s cubin.Section) bool { return s.Name == name })
	if i < 0 {
		o.t.Fatalf("there is no section %s", name)
	}
	return &o.Sections[i]
}

// symbol returns the index of a symbol, or -1.
func (o output) symbol(name string) int {
	return slices.IndexFunc(o.Symbols, func(s cubin.Symbol) bool { return s.Name == name })
}

// relocations returns the symbol that each entry of a table refers to, by the entry's offset.
func (o output) relocations(table string) map[uint64]string {
	targets := map[uint64]string{}
	for r := range o.section(table).Relocations() {
		targets[r.Offset] = o.Symbols[r.Symbol].Name
	}
	return targets
}

// operand returns the address in the n-th instruction of a function.
func (o output) operand(function string, n int) uint32 {
	return binary.LittleEndian.Uint32(o.section(".text." + function).Data[n*capsule.InstructionSize+cubin.WordSize:])
}

var twoFiles = []linktest.Object{
	{
		Funcs: []linktest.Func{{Name: "k", Kernel: true, Registers: 10, Stack: 8, Uses: []string{"c", "s", "array", "g"}, Calls: []string{"f"}}},
		Vars: []linktest.Var{
			{Name: "before", Space: linktest.Constant, Size: 12}, {Name: "c", Space: linktest.Constant, Extern: true}, {Name: "g", Size: 4},
			{Name: "s", Space: linktest.Shared, Size: 20}, {Name: "array", Space: linktest.Shared, Extern: true},
		},
	},
	{
		Funcs: []linktest.Func{{Name: "f", Registers: 30, Stack: 16}, {Name: "dead", Calls: []string{"f"}}},
		Vars:  []linktest.Var{{Name: "c", Space: linktest.Constant, Size: 4, Fill: 7}, {Name: "pointer", Size: 8, Align: 8, PointsTo: "c2"}, {Name: "c2", Static: true, Size: 4}},
	},
}

func TestKnownOffsetsAreAppliedAndAddressesAreLeftToTheDriver(t *testing.T) {
	o := write(t, program.Config{}, twoFiles...)
	if got, want := [...]uint32{o.operand("k", 0), o.operand("k", 1), o.operand("k", 2)}, [...]uint32{12, 0, 32}; got != want {
		t.Errorf("the constant, the shared variable and the array are at %v, want %v", got, want)
	}
	if got := o.section(cubin.UserConstants).Data[12]; got != 7 {
		t.Errorf("the constant holds %d", got)
	}
	for table, want := range map[string]map[uint64]string{".rela.text.k": {48: "g", 64: "f"}, ".rela.nv.global.init": {8: "c2"}} {
		if got := o.relocations(table); !maps.Equal(got, want) {
			t.Errorf("%s has %v, want %v", table, got, want)
		}
	}
}

func TestAPartialLinkAppliesNothing(t *testing.T) {
	o := write(t, program.Config{Relocatable: true}, twoFiles...)
	want := map[uint64]string{0: "c", 16: "s", 32: "array", 48: "g", 64: "f"}
	if got := o.relocations(".rela.text.k"); o.Type != elf.ET_REL || !maps.Equal(got, want) || o.operand("k", 0) != 0 || o.symbol("dead") < 0 {
		t.Errorf("got a cubin of type %v with the relocations %v, want %v and every function", o.Type, got, want)
	}
}

func TestLocalSymbolsComeFirstAndDeadOnesGo(t *testing.T) {
	o := write(t, program.Config{}, twoFiles...)
	firstGlobal := int(o.section(".symtab").Info)
	for i, s := range o.Symbols {
		if isLocal := s.Bind() == elf.STB_LOCAL; isLocal != (i < firstGlobal) {
			t.Errorf("symbol %d, %s, is on the wrong side of %d", i, s.Name, firstGlobal)
		}
	}
	for name, want := range map[string]bool{"k": true, "f": true, "c2": true, "dead": false, "s": false} {
		if got := o.symbol(name) >= 0; got != want {
			t.Errorf("%s is listed: %v", name, got)
		}
	}
	var calls []string
	for e := range o.section(".nv.callgraph").CallGraphEntries() {
		calls = append(calls, o.Symbols[e.Left].Name+" "+o.Symbols[e.Right].Name)
	}
	if !slices.Equal(calls, []string{"k f"}) {
		t.Errorf("the call graph has %q", calls)
	}
}

func TestAKernelsAttributesCoverItsCallees(t *testing.T) {
	o := write(t, program.Config{}, twoFiles...)
	got := map[cubin.AttributeKind]uint32{}
	for a := range o.section(".nv.info").Attributes() {
		if int(a.Body.At(0)) == o.symbol("k") {
			got[a.Kind] = a.Body.At(1)
		}
	}
	if want := map[cubin.AttributeKind]uint32{cubin.AttrRegisters: 30, cubin.AttrFrameSize: 8, cubin.AttrMinStackSize: 24}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestARepackedConstantTakesItsBytesAndRelocationsAlong(t *testing.T) {
	table := func(fill byte) linktest.Var {
		return linktest.Var{Name: "table", Space: linktest.Constant, Weak: true, Size: 40000, Align: 8, Fill: fill, PointsTo: "g"}
	}
	o := write(t, program.Config{},
		linktest.Object{Vars: []linktest.Var{table(1), {Name: "g", Size: 4}}},
		linktest.Object{
			Funcs: []linktest.Func{{Name: "k", Kernel: true, Uses: []string{"table", "moved"}}},
			Vars:  []linktest.Var{table(2), {Name: "moved", Space: linktest.Constant, Size: 16, Align: 8, Fill: 3, PointsTo: "g"}, {Name: "g", Extern: true}},
		},
	)
	bank := o.section(cubin.UserConstants).Data
	want := map[uint64]string{}
	for i, v := range []struct {
		name string
		fill byte
	}{{"table", 1}, {"moved", 3}} {
		s := o.Symbols[o.symbol(v.name)]
		if uint64(o.operand("k", i)) != s.Value || !bytes.Equal(bank[s.Value:][:s.Size], bytes.Repeat([]byte{v.fill}, int(s.Size))) {
			t.Errorf("%s is at %d, but the code reads %d, or its bytes are wrong", v.name, s.Value, o.operand("k", i))
		}
		want[s.Value] = "g"
	}
	if got := o.relocations(".rela" + cubin.UserConstants); len(bank) != 40016 || !maps.Equal(got, want) {
		t.Errorf("the bank has %d bytes and the relocations %v, want 40016 and %v", len(bank), got, want)
	}
}

func TestTheHeaderFollowsTheNewestToolkit(t *testing.T) {
	for toolkit, want := range map[cubin.Toolkit]uint8{124: cubin.ABI7, 130: cubin.ABI8} {
		o := write(t, program.Config{}, linktest.Object{Toolkit: 120}, linktest.Object{Toolkit: toolkit})
		if origin, _ := o.Origin(); o.ABI != want || origin.Toolkit != toolkit || o.SM() != 80 || o.Type != elf.ET_EXEC {
			t.Errorf("%s: got the header %+v and the origin %v", toolkit, o.Header, origin)
		}
	}
}

func TestACapsuleRefersToItsCode(t *testing.T) {
	o := write(t, program.Config{Target: linktest.Target("sm_100")}, linktest.Object{Funcs: []linktest.Func{{Name: "dead"}, {Name: "k", Kernel: true}}})
	if code := binary.LittleEndian.Uint32(o.section(".nv.capmerc.text.k").Data); o.Sections[code].Name != ".text.k" {
		t.Errorf("the capsule refers to %s", o.Sections[code].Name)
	}
}
