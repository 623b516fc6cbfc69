package cubindiff

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

func TestNamelessSymbol(t *testing.T) {
	const program, kernel = "debug-tables/", "_Z5firstPii"
	parameters := func(f *file) (list []*attribute) {
		return slices.DeleteFunc(slices.Collect(entriesOf[*attribute](f.named(".nv.info."+kernel))), func(a *attribute) bool {
			return !slices.Contains(startsWithIndex, a.kind)
		})
	}
	isStray := func(a *attribute) bool { return le.Uint32(a.body) != 0 }
	for kind, target := range map[string]string{"11.8-debug": "sm_61", "12.8-debug": "sm_90", "12.9-blackwell-debug": "sm_120"} {
		l := links{T: t, options: Options{IgnoreScheduling: true}}
		_, l.theirs = load(t, program+kind+"/"+target+".cubin")
		objects := programs + program + kind
		_, l.ours = linked(t, target, "-g", objects+"/first.o", objects+"/second.o", objects+"/third.o")
		l.checkExcused(namelessSymbol)
		if slices.ContainsFunc(l.ours.named(symbolTable).symbols, (*symbol).isNameless) || slices.ContainsFunc(parameters(l.ours), isStray) {
			t.Errorf("%s: cudalink has the nameless symbol, or its index", kind)
		}
		named := slices.DeleteFunc(slices.Clone(l.theirs.named(symbolTable).symbols), (*symbol).isNameless)
		if len(l.theirs.named(symbolTable).symbols)-len(named) != 2 || !slices.ContainsFunc(parameters(l.theirs), isStray) {
			t.Errorf("%s: want two nameless symbols from nvlink, and an index in its parameters", kind)
		}
		for _, a := range parameters(l.ours) {
			l.checkCaught("a parameter's attribute", a.body, 1)
		}
	}
}

func TestLostSymbolsAreZero(t *testing.T) {
	for _, target := range []string{"sm_80", "sm_90", "sm_120"} { // which keep addends in place, in the rows, and in two views
		b := fixtureSet{t, "lost-" + target, target}
		lost, constants := b.read("lost"), b.read("constants")
		for _, flag := range []string{"-g", "--kernels-used=used"} {
			l := b.link(flag, lost, constants)
			l.checkExcused()
			for _, name := range []string{debugInfo, locations} {
				got := l.ours.named(name)
				if !bytes.Equal(got.data, lost.named(name).data) || slices.ContainsFunc(got.parts, func(s *section) bool { return s.Size > 0 }) {
					t.Errorf("%s %s: %s holds %x, or has relocations", target, flag, name, got.data)
				}
				l.checkCaught(name, got.data, 1)
			}
		}
	}
}

func TestOnlyTheInputsShowALostSymbol(t *testing.T) {
	b := fixtureSet{t, "lost-sm_90", "sm_90"}
	lost := b.read("lost")
	l := b.link("--kernels-used=used", lost, b.read("constants"))
	l.checkExcused(lostSymbol)
	if got, offset := le.Uint64(l.theirs.named(locations).data), lost.named(constantPrefix+"3").Size; got != offset {
		t.Errorf("nvlink's label is %#x, and the second input's constants are at %#x", got, offset)
	}
	if same(l.theirs.raw, l.ours.raw, Options{}) {
		t.Error("excused it with no evidence")
	}
}

// The comparison does not see where a section lies in the file.
func TestBothViewsShareTheirEqualDebugSections(t *testing.T) {
	for _, folder := range []string{"equal-copies", "equal-copies-13.5"} {
		b := fixtureSet{t, folder, "sm_120"}
		l := b.link("-g", b.read("first"), b.read("second"))
		l.checkExcused()
		shared := func(f *file) (names []string) {
			for s := range f.all() {
				if twin := f.named(mercuryPrefix + s.name); twin != nil && twin.Off == s.Off && s.Size > 0 && strings.Contains(s.name, "debug") {
					names = append(names, s.name)
				}
			}
			return slices.Sorted(slices.Values(names))
		}
		if want, got := shared(l.theirs), shared(l.ours); len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: cudalink stores %q once, and nvlink %q", folder, got, want)
		}
	}
}
