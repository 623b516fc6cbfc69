package cubindiff

import (
	"bytes"
	"os"
	"slices"
	"testing"
)

const shortened, itsKernel = "fences/blackwell/sm_100.cubin", "leaf"

// unshortened returns cudalink's link of that golden's program.
func unshortened(t testing.TB) ([]byte, *file) {
	return linked(t, "sm_100", programs+"fences/blackwell/kernels.o")
}

func TestAShortenedKernelIsTheSame(t *testing.T) {
	theirs, _ := load(t, shortened)
	ours, _ := unshortened(t)
	if same(theirs, ours, Options{}) || !excusedBy(shortenedKernel, theirs, ours, Options{IgnoreScheduling: true}) {
		t.Error("wrong answer")
	}
	copy(theirs[bytes.Index(theirs, []byte("nvlink\x00")):], "others")
	if same(theirs, ours, Options{IgnoreScheduling: true}) {
		t.Error("let another linker drop instructions")
	}
}

func TestNothingElseMayDifferBesideAShortenedKernel(t *testing.T) {
	theirs, _ := load(t, shortened)
	ours, f := unshortened(t)
	check := func(s *section, at uint64) {
		if same(theirs, flipped(ours, s.Off+at), Options{IgnoreScheduling: true}) {
			t.Errorf("missed a change at %#x in %s", at, s.name)
		}
	}
	code := f.named(codePrefix + itsKernel)
	for i, in := range instructions(code.data) {
		for at := 0; at < operationSize && !in.mayPadFence() && !in.isNOP(); at++ {
			check(code, uint64(i*instructionSize+at))
		}
	}
	for _, part := range code.parts {
		for at := uint64(0); at < part.Size && part.kind != typeCapsule; at += wordSize {
			check(part, at)
		}
	}
	check(code.part(ofKind(typeCapsule)), code.part(ofKind(typeCapsule)).Size-1)
	for _, c := range f.cut(frames).pieces {
		if c.function.name != itsKernel {
			check(f.named(frames), c.start+uint64(len(c.bytes))-1)
		}
	}
}

func TestOnlyALeafKernelMayBeShortened(t *testing.T) {
	theirs, f := load(t, shortened)
	ours, g := unshortened(t)
	for _, side := range []*file{f, g} {
		symbols := side.named(symbolTable).symbols
		index := func(name string) uint32 {
			return uint32(slices.IndexFunc(symbols, func(s *symbol) bool { return s.name == name }))
		}
		graph := side.named(".nv.callgraph").data
		le.PutUint32(graph[bytes.Index(graph, le.AppendUint32(nil, index("caller"))):], index(itsKernel))
	}
	if r, err := Compare(theirs, ours, Options{IgnoreScheduling: true}); err != nil || r.Differences == nil || r.Exceptions != nil {
		t.Errorf("got %v, %v", r, err)
	}
}

func TestDamageToEitherSideOfAShortenedKernelIsNoPanic(t *testing.T) {
	theirs, err := os.ReadFile(goldens + shortened)
	if err != nil {
		t.Fatal(err)
	}
	ours, _ := unshortened(t)
	stride := thinned(7)
	for _, sides := range [][2][]byte{{theirs, ours}, {ours, theirs}} {
		for at := 0; at < len(sides[0]); at += stride {
			damaged := slices.Clone(sides[0])
			damaged[at] ^= 0xff
			Compare(damaged, sides[1], Options{IgnoreScheduling: true})
		}
	}
}
