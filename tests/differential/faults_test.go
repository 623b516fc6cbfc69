package differential

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// A fault is a program that nvlink links wrongly, with the ways to tell that it does.
type fault struct {
	suite
	target    string
	exception string // the exception that the comparison must use
	finding   string // text that the verifier must print for nvlink's cubin
	isRight   func(cubin) bool
}

var faults = []fault{
	{suite{kind: "plain", quick: "equal-constants"}, "sm_90", "equal-constants", "second, with 16 bytes at 0x10, is not inside", sameWith(ignoreHost, ".nv.constant3")},
	{suite{kind: "blackwell", quick: "equal-constants"}, "sm_100", "equal-constants", "second, with 16 bytes at 0x10, is not inside", sameWith(ignoreHost, ".nv.merc.nv.constant.user")},
	{suite{kind: "plain", quick: "constant-pointer"}, "sm_90", "null-pointer", "pointer names int scale<3>(int) at 0x0, but", has(".rela.nv.constant3")},
	{suite{kind: "blackwell", quick: "constant-pointer"}, "sm_120", "null-pointer", "pointer names int scale<3>(int) at 0x0, but", has(".nv.merc.rela.nv.constant.user")},
	{suite{kind: "plain", quick: "uncounted-callee"}, "sm_90", "forgotten-address", "kernel has 0 bytes of stack", hasStack("kernel", 64*4)},
	{suite{kind: "plain", quick: "forgotten-callees"}, "sm_80", "forgotten-address", "outer<2>(double) is missing, though pointer", has(".nv.shared.kernel")},
	{suite{kind: "blackwell", quick: "forgotten-callees"}, "sm_100", "forgotten-address", "outer<2>(double) is missing, though pointer", has(".nv.shared.kernel")},
	{suite{kind: "plain", quick: "lone-child"}, "sm_80", "lone-kernel", "callee is missing, though child names it", hasStack("child", 16*8)},
	{suite{kind: "13.5-blackwell", quick: "lone-child"}, "sm_120", "lone-kernel", "callee is missing, though child names it", hasStack("child", 16*8)},
	{suite{kind: "plain", quick: "repacked-vector"}, "sm_90", "repacked-alignment", "vector is at 0x8", isAligned("vector", 16)},
	{suite{kind: "13.5", quick: "unused-statics"}, "sm_90", "repacked-alignment", "wide is at 0x3", isAligned("wide", 8)},
	{suite{kind: "plain", quick: "odd-bank"}, "sm_90", "bank-alignment", "has the impossible alignment 5", hasAlignment(".nv.constant3", 16)},
	{suite{kind: "13.5-blackwell", quick: "odd-bank"}, "sm_120", "bank-alignment", "has the impossible alignment 5", hasAlignment(".nv.merc.nv.constant.user", 16)},
	{suite{kind: "plain", quick: "ptx-linkage"}, "sm_90", "common-alignment", "pool is at 0xc", isAligned("pool", 16)},
	{suite{kind: "13.5", quick: "misaligned-array"}, "sm_80", "dynamic-start", "wide starts at 0x10", sameWith(reverse, ".text.kernel")},
	{suite{kind: "13.5", quick: "redeclared-array"}, "sm_80", "dynamic-start", "within kernel, the extern array array starts at 0x10", hasShared(256)},
	{suite{kind: "13.5", quick: "short-kernel"}, "sm_80", "dynamic-start", "kernel has 16 bytes, but the extern array narrow starts at 0x100", hasShared(256)},
	{suite{kind: "mixed-13.0", full: "own-barriers"}, "sm_80", "lost-barriers", "kernel has 2 barriers, but needs 5", func(c cubin) bool {
		const fiveBarriers = "\x02\x4c\x05\x00"
		return bytes.Contains(c.data(".nv.info.kernel"), []byte(fiveBarriers))
	}},
	{suite{kind: "12.4", full: "stray-opcode"}, "sm_70", "stray-opcode", "kernel has another instruction in place of the YIELD", sameWith(ignoreHost, ".text.kernel")},
}

func has(section string) func(cubin) bool {
	return func(c cubin) bool { return c.Section(section) != nil }
}

func hasAlignment(section string, align uint64) func(cubin) bool {
	return func(c cubin) bool { return c.Section(section).Addralign == align }
}

func hasShared(size uint64) func(cubin) bool {
	return func(c cubin) bool { return c.Section(".nv.shared.kernel").Size == size }
}

func isAligned(variable string, align uint64) func(cubin) bool {
	return func(c cubin) bool { return c.endingIn(variable).Value%align == 0 }
}

func hasStack(kernel string, least uint32) func(cubin) bool {
	return func(c cubin) bool {
		const minStack = "\x04\x12\x08\x00"
		symbol := binary.LittleEndian.AppendUint32([]byte(minStack), c.indexOf(kernel))
		_, stack, found := bytes.Cut(c.data(".nv.info"), symbol)
		return found && binary.LittleEndian.Uint32(stack) >= least
	}
}

func ignoreHost(l *harness.Link) { l.Flags = append(l.Flags, "--ignore-host-info") }
func reverse(l *harness.Link)    { slices.Reverse(l.Inputs) }

// sameWith returns a check that a section has the bytes that nvlink gives it in a slightly different link.
// The edit changes the link so that nvlink's fault does not occur.
func sameWith(edit func(*harness.Link), section string) func(cubin) bool {
	return func(c cubin) bool {
		other := c.link
		other.Inputs, other.Flags = slices.Clone(other.Inputs), slices.Clone(other.Flags)
		edit(&other)
		return bytes.Equal(c.data(section), linkTo(c.t, other, other.Nvlink(), c.target).data(section))
	}
}

func TestProgramsThatNvlinkBreaksAreRight(t *testing.T) {
	if *onlyPrograms != "" {
		t.Skip("each check is for one program")
	}
	cudalink := harness.Cudalink(t)
	for _, f := range faults {
		forEach(t, f.suite, func(t *testing.T, _ harness.Program, link harness.Link, target string) {
			theirs, _, err := link.Compare(cudalink, target, t.TempDir())
			if err != nil {
				t.Fatal(err)
			}
			if target != f.target {
				return
			}
			if f.isRight(linkTo(t, link, link.Nvlink(), target)) {
				t.Error("nvlink no longer breaks this program")
			}
			if theirs.Exceptions[f.exception] == nil || !strings.Contains(theirs.Faults, f.finding) {
				t.Errorf("want the exception %s and the finding %q, got %v and %q", f.exception, f.finding, theirs.Exceptions, theirs.Faults)
			}
			ours := linkTo(t, link, cudalink, target)
			if ours.printed != "" || !f.isRight(ours) {
				t.Errorf("the link does not give the right program in silence: %q", ours.printed)
			}
			if checked := linkTo(t, link, cudalink, target, "--backend=check", "--nvlink="+link.Nvlink()); !strings.Contains(checked.printed, "info: "+f.exception+": ") {
				t.Errorf("--backend=check does not say what nvlink got wrong: %q", checked.printed)
			}
			if _, err := link.Run(cudalink, target, t.TempDir(), "--verify", "--backend=nvlink", "--nvlink="+link.Nvlink()); err == nil || !strings.Contains(err.Error(), f.finding) {
				t.Errorf("--verify gives %v with the nvlink back end", err)
			}
			checkExceptionIsNarrow(t, cudalink, link, target, theirs.Cubin, ours)
		})
	}
}

// checkExceptionIsNarrow checks that an exception does not hide other differences. It flips one bit of
// an instruction in each cubin in turn, and the comparison must report it.
func checkExceptionIsNarrow(t *testing.T, cudalink string, link harness.Link, target, theirs string, ours cubin) {
	reference := open(t, theirs)
	shared := reference.Sections[slices.IndexFunc(reference.Sections, func(s *elf.Section) bool { return strings.HasPrefix(s.Name, ".text.") })].Name
	for i, c := range []cubin{reference, ours} {
		data, err := os.ReadFile(c.path)
		if err != nil {
			t.Fatal(err)
		}
		data[c.Section(shared).Offset] ^= 1
		paths := []string{theirs, ours.path}
		paths[i] = filepath.Join(t.TempDir(), "changed.cubin")
		if err := os.WriteFile(paths[i], data, 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := link.DiffCubins(cudalink, target, paths[0], paths[1]); err == nil || !strings.Contains(err.Error(), "section "+shared) {
			t.Errorf("the comparison misses a change in %s: %v", shared, err)
		}
	}
}

// A cubin is the result of a link.
type cubin struct {
	*elf.File
	t                     *testing.T
	link                  harness.Link
	path, target, printed string
}

func linkTo(t *testing.T, link harness.Link, linker, target string, flags ...string) cubin {
	out, err := link.Run(linker, target, t.TempDir(), flags...)
	if err != nil {
		t.Fatal(err)
	}
	c := open(t, out.Cubin)
	c.link, c.target, c.printed = link, target, out.Printed
	return c
}

func open(t *testing.T, path string) cubin {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	data[unsafe.Offsetof(elf.Header64{}.Version)] = byte(elf.EV_CURRENT) // ABI 7 keeps the toolkit's version there
	f, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	return cubin{File: f, t: t, path: path}
}

func (c cubin) data(section string) []byte {
	data, err := c.Section(section).Data()
	if err != nil {
		c.t.Fatal(err)
	}
	return data
}

// symbols returns the whole table, including its null entry.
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

// endingIn finds a symbol by the end of its name, because the compiler puts a prefix on a static variable's name.
func (c cubin) endingIn(name string) elf.Symbol {
	symbols := c.symbols()
	i := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return strings.HasSuffix(s.Name, name) })
	if i < 0 {
		c.t.Fatal("no symbol ends in", name)
	}
	return symbols[i]
}
