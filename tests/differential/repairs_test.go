package differential

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"os"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// A repair is a program that nvlink breaks.
type repair struct {
	suite
	target, warning string
	isRight         func(cubin) bool
}

var repairs = []repair{
	{suite{"plain", "equal-constants", ""}, "sm_90", "do not get their initial values", sameWith(ignoreHost, ".nv.constant3")},
	{suite{"blackwell", "equal-constants", ""}, "sm_100", "do not get their initial values", sameWith(ignoreHost, ".nv.merc.nv.constant.user")},
	{suite{"plain", "constant-pointer", ""}, "sm_90", "initializer of pointer is left null", func(c cubin) bool {
		return c.Section(".rela.nv.constant3") != nil
	}},
	{suite{"plain", "uncounted-callee", ""}, "sm_90", "do not get its registers and stack", func(c cubin) bool {
		const minStack = "\x04\x12\x08\x00"
		symbol := binary.LittleEndian.AppendUint32([]byte(minStack), c.indexOf("kernel"))
		_, stack, found := bytes.Cut(c.data(".nv.info"), symbol)
		return found && binary.LittleEndian.Uint32(stack) >= 64*4
	}},
	{suite{"plain", "repacked-vector", ""}, "sm_90", "constant vector is no longer aligned to 16", func(c cubin) bool {
		return c.symbols()[c.indexOf("vector")].Value%16 == 0
	}},
	{suite{"13.5", "unused-statics", ""}, "sm_90", "wide is no longer aligned to", func(c cubin) bool {
		return c.endingIn("wide").Value%8 == 0
	}},
	{suite{"13.5", "misaligned-array", ""}, "sm_80", "wide is aligned to 256 bytes but starts at 16", sameWith(reverse, ".text.kernel")},
	{suite{"13.5", "short-kernel", ""}, "sm_80", "kernel gets 240 bytes less", func(c cubin) bool {
		return c.Section(".nv.shared.kernel").Size == 256
	}},
	{suite{"mixed-13.0", "", "own-barriers"}, "sm_80", "uses 5 barriers but is given its callees' 2", func(c cubin) bool {
		const fiveBarriers = "\x02\x4c\x05\x00"
		return bytes.Contains(c.data(".nv.info.kernel"), []byte(fiveBarriers))
	}},
	{suite{"12.4", "", "stray-opcode"}, "sm_70", "gets a wrong opcode", sameWith(ignoreHost, ".text.kernel")},
}

func ignoreHost(l *harness.Link) { l.Flags = append(l.Flags, "--ignore-host-info") }
func reverse(l *harness.Link)    { slices.Reverse(l.Inputs) }

// sameWith compares a section with that of nvlink, in a link that has been edited to avoid the fault.
func sameWith(edit func(*harness.Link), section string) func(cubin) bool {
	return func(c cubin) bool {
		other := c.link
		other.Inputs, other.Flags = slices.Clone(other.Inputs), slices.Clone(other.Flags)
		edit(&other)
		return bytes.Equal(c.data(section), linkTo(c.t, other, other.Nvlink(), c.target).data(section))
	}
}

func TestBrokenProgramsGetAWarningOrARepair(t *testing.T) {
	if *onlyPrograms != "" {
		t.Skip("each check is for one program")
	}
	cudalink := harness.Cudalink(t)
	for _, r := range repairs {
		forEach(t, r.suite, func(t *testing.T, _ harness.Program, link harness.Link, target string) {
			_, got, err := link.Compare(cudalink, target, t.TempDir())
			if err != nil {
				t.Fatal(err)
			}
			if target != r.target {
				return
			}
			if r.isRight(linkTo(t, link, link.Nvlink(), target)) {
				t.Error("nvlink no longer breaks this program")
			}
			if !strings.Contains(got.Printed, r.warning) || !got.OffersRepair() {
				t.Errorf("want a warning that holds %q, got %q", r.warning, got.Printed)
			}
			if repaired := linkTo(t, link, cudalink, target, "--repair"); repaired.printed != "" || !r.isRight(repaired) {
				t.Errorf("--repair does not give the right program in silence: %q", repaired.printed)
			}
		})
	}
}

// A cubin is the result of a link.
type cubin struct {
	*elf.File
	t               *testing.T
	link            harness.Link
	target, printed string
}

func linkTo(t *testing.T, link harness.Link, linker, target string, flags ...string) cubin {
	out, err := link.Run(linker, target, t.TempDir(), flags...)
	if err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(out.Cubin)
	if err != nil {
		t.Fatal(err)
	}
	data[unsafe.Offsetof(elf.Header64{}.Version)] = byte(elf.EV_CURRENT) // ABI 7 keeps the toolkit's version there
	f, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return cubin{f, t, link, target, out.Printed}
}

func (c cubin) data(section string) []byte {
	data, err := c.Section(section).Data()
	if err != nil {
		c.t.Fatal(err)
	}
	return data
}

// symbols returns the whole table, with its null row.
func (c cubin) symbols() []elf.Symbol {
	symbols, err := c.Symbols()
	if err != nil {
		c.t.Fatal(err)
	}
	return append([]elf.Symbol{{}}, symbols...)
}

func (c cubin) indexOf(symbol string) uint32 {
	i := slices.IndexFunc(c.symbols(), func(s elf.Symbol) bool { return s.Name == symbol })
	if i < 0 {
		c.t.Fatal("no symbol", symbol)
	}
	return uint32(i)
}

// endingIn finds a symbol that may be static, and so have a prefix.
func (c cubin) endingIn(name string) elf.Symbol {
	symbols := c.symbols()
	i := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return strings.HasSuffix(s.Name, name) })
	if i < 0 {
		c.t.Fatal("no symbol ends in", name)
	}
	return symbols[i]
}
