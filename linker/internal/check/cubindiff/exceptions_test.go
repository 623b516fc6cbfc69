package cubindiff

import (
	"bytes"
	"debug/elf"
	"slices"
	"testing"
)

// A golden with a kernel that calls nothing, a kernel that calls, and a function.
const (
	hasLeaf       = "shared-memory/blackwell/sm_100.cubin"
	leafKernel    = "_Z7neitherPi"
	callingKernel = "_Z4bothPd"
	leafFunction  = "_Z7publishi"
)

// excusedBy reports whether two cubins are the same, in both orders, by just one exception.
func excusedBy(e *Exception, a, b []byte, options Options) bool {
	for _, sides := range [][2][]byte{{a, b}, {b, a}} {
		r, err := Compare(sides[0], sides[1], options)
		if err != nil || r.Differences != nil || len(r.Exceptions) != 1 || r.Exceptions[0].Exception != e {
			return false
		}
	}
	return true
}

func TestOnlyALeafKernelsSchedulingMayDiffer(t *testing.T) {
	cubin, f := load(t, hasLeaf)
	for _, function := range []string{leafKernel, callingKernel, leafFunction} {
		for at := range uint64(instructionSize) {
			changed := flipped(cubin, f.named(codePrefix+function).Off+instructionSize+at)
			want := function == leafKernel && at >= operationSize
			if same(cubin, changed, Options{}) || same(cubin, changed, Options{IgnoreScheduling: true}) != want ||
				want && !excusedBy(leafScheduling, cubin, changed, Options{IgnoreScheduling: true}) {
				t.Errorf("wrong answer for byte %d of an instruction of %s", at, function)
			}
		}
	}
}

func TestAKernelThatCallsThroughAPointerIsNoLeaf(t *testing.T) {
	cubin, f := load(t, "indirect/blackwell/sm_100.cubin")
	for s := range f.all() {
		if s.holdsCode() && slices.ContainsFunc(instructions(s.data), instruction.isCall) &&
			same(cubin, flipped(cubin, s.Off+operationSize), Options{IgnoreScheduling: true}) {
			t.Errorf("missed a change in the scheduling of %s", s.name)
		}
	}
}

func TestAnySchedulingMayDifferInEarlierCode(t *testing.T) {
	for e, edit := range map[*Exception][2]string{earlierToolkit: {"release 13.0", "release 12.9"}, earlierGPU: {"-arch sm_100", "-arch sm_101"}} {
		cubin, f := load(t, hasLeaf)
		notes := f.named(toolNotes).data
		copy(notes[bytes.LastIndex(notes, []byte(edit[0])):], edit[1])
		code := f.named(codePrefix + leafFunction).Off
		if !excusedBy(e, cubin, flipped(cubin, code+operationSize), Options{IgnoreScheduling: true}) || same(cubin, flipped(cubin, code), Options{IgnoreScheduling: true}) {
			t.Errorf("%s: wrong answer", e.Name)
		}
	}
}

func TestWrongLink(t *testing.T) {
	theirs, _ := load(t, "system-calls/12.2/sm_90.cubin")
	ours, f := load(t, "system-calls/12.2/sm_90.cubin")
	for i, s := range f.sections {
		le.PutUint32(ours[f.header.Shoff+uint64(i)*sectionHeaderSize+linkAt:], s.Link)
	}
	if bytes.Equal(theirs, ours) || !excusedBy(wrongLink, theirs, ours, Options{}) {
		t.Error("want other bytes and the same program")
	}
}

func TestBankAlignment(t *testing.T) {
	const alignAt = 48
	ours, f := load(t, "data/sm_90.cubin")
	for section, want := range map[string]map[uint64]bool{".nv.constant3": {3: true, 5: true, 2: false}, ".nv.global.init": {3: false}} {
		for align, want := range want {
			theirs := slices.Clone(ours)
			le.PutUint64(theirs[f.headerOf(section)+alignAt:], align)
			if same(theirs, ours, Options{}) != want || excusedBy(bankAlignment, theirs, ours, Options{}) != want {
				t.Errorf("wrong answer for %s with the alignment %d", section, align)
			}
		}
	}
}

func TestReservedBytes(t *testing.T) {
	ours, f := load(t, "indirect/sm_90.cubin")
	standIn := f.named(".nv.global.init")
	le.PutUint32(ours[f.headerOf(standIn.name)+wordSize:], uint32(typeReservedShared))
	clear(standIn.data)
	theirs := flipped(ours, standIn.Off)
	if !excusedBy(reservedBytes, theirs, ours, Options{}) || same(theirs, flipped(ours, standIn.Off+1), Options{}) {
		t.Error("want the exception only if one cubin has zeros")
	}
}

func TestNullSymbol(t *testing.T) {
	const valueAt = 8
	ours, f := load(t, "data/sm_90.cubin")
	bank := f.named(".nv.constant3").Size
	for value, want := range map[uint64]bool{bank - 1: true, bank: false} {
		theirs := slices.Clone(ours)
		le.PutUint64(ours[f.named(symbolTable).Off+valueAt:], 0)
		le.PutUint64(theirs[f.named(symbolTable).Off+valueAt:], value)
		if same(theirs, ours, Options{}) != want || excusedBy(nullSymbol, theirs, ours, Options{}) != want {
			t.Errorf("wrong answer for the value %d, with a bank of %d bytes", value, bank)
		}
	}
}

func TestAllLocal(t *testing.T) {
	right, f := load(t, "calls/12.8-blackwell/sm_100.cubin")
	old := slices.Clone(right)
	le.PutUint32(old[f.headerOf(symbolTable)+infoAt:], uint32(len(f.named(symbolTable).symbols)))
	if same(right, old, Options{}) {
		t.Error("let nvlink off for what only cudalink did")
	}
	copy(old[bytes.Index(old, []byte("nvlink\x00")):], "cudalink\x00")
	if !excusedBy(allLocal, right, old, Options{}) {
		t.Error("a golden from an earlier release differs")
	}
}

func TestSection65522(t *testing.T) {
	const homeAt, number = 6, elf.SHN_COMMON
	cubin, f := load(t, "calls/sm_90.cubin")
	table := f.named(symbolTable)
	last := len(table.symbols) - 1

	// The section table moves to the end, and grows to that number. Its last row holds the extended indexes.
	wide := le.AppendUint32(make([]byte, last*wordSize), uint32(number))
	headers := make([]byte, (int(number)+1)*sectionHeaderSize)
	copy(headers, cubin[f.header.Shoff:][:len(f.sections)*sectionHeaderSize])
	le.PutUint64(headers[sizeAt:], uint64(number)+1)
	row := headers[int(number)*sectionHeaderSize:]
	le.PutUint32(row[wordSize:], uint32(elf.SHT_SYMTAB_SHNDX))
	le.PutUint64(row[offsetAt:], uint64(len(cubin)))
	le.PutUint64(row[sizeAt:], uint64(len(wide)))
	le.PutUint32(row[linkAt:], f.named(".nv.info").Link)
	le.PutUint64(cubin[sectionTableAt:], uint64(len(cubin)+len(wide)))
	le.PutUint16(cubin[sectionCountAt:], 0)
	with := func(home elf.SectionIndex) []byte {
		le.PutUint16(table.data[last*elf.Sym64Size+homeAt:], uint16(home))
		return slices.Concat(cubin, wide, headers)
	}
	if !excusedBy(unescapedSection, with(number), with(elf.SHN_XINDEX), Options{}) || same(with(elf.SHN_ABS), with(elf.SHN_XINDEX), Options{}) {
		t.Error("wrong answer")
	}
}
