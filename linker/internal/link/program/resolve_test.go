package program_test

import (
	"slices"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

func function(fn linktest.Func) linktest.Object {
	fn.Name = "x"
	return linktest.Object{Funcs: []linktest.Func{fn}}
}
func variable(v linktest.Var) linktest.Object {
	v.Name = "x"
	return linktest.Object{Vars: []linktest.Var{v}}
}

func TestWhichDefinitionPrevails(t *testing.T) {
	const (
		prevails  = program.Prevailing
		forLater  = program.DiscardedForLater
		forWeak   = program.DiscardedForEarlierWeak
		forStrong = program.DiscardedForEarlierStrong
	)
	weak := func(registers uint32, ptx int) linktest.Object {
		o := function(linktest.Func{Weak: true, Registers: registers})
		o.PTX = ptx
		return o
	}
	for name, c := range map[string]struct {
		objects []linktest.Object
		want    []program.Resolution
	}{
		"a strong function, wherever it is":     {[]linktest.Object{weak(8, 0), function(linktest.Func{Registers: 64}), weak(8, 0)}, []program.Resolution{forLater, prevails, forStrong}},
		"the weak copy with fewest registers":   {[]linktest.Object{weak(32, 0), weak(24, 0), weak(40, 0)}, []program.Resolution{forLater, prevails, forWeak}},
		"then the copy with the newest PTX":     {[]linktest.Object{weak(24, 70), weak(24, 80), weak(32, 80)}, []program.Resolution{forLater, prevails, forWeak}},
		"then the first copy":                   {[]linktest.Object{weak(24, 0), weak(24, 0)}, []program.Resolution{prevails, forWeak}},
		"the first weak variable":               {[]linktest.Object{variable(linktest.Var{Weak: true, Size: 4}), variable(linktest.Var{Weak: true, Size: 4})}, []program.Resolution{prevails, forWeak}},
		"a weak variable over a common one":     {[]linktest.Object{variable(linktest.Var{Space: linktest.Common, Size: 4}), variable(linktest.Var{Weak: true, Size: 4})}, []program.Resolution{forLater, prevails}},
		"the largest common variable":           {[]linktest.Object{variable(linktest.Var{Space: linktest.Common, Size: 4}), variable(linktest.Var{Space: linktest.Common, Size: 8})}, []program.Resolution{forLater, prevails}},
		"a definition over a declaration":       {[]linktest.Object{variable(linktest.Var{Extern: true}), variable(linktest.Var{Size: 4})}, []program.Resolution{forLater, prevails}},
		"each static function, in its own file": {[]linktest.Object{function(linktest.Func{Static: true}), function(linktest.Func{Static: true})}, []program.Resolution{prevails, prevails}},
	} {
		t.Run(name, func(t *testing.T) {
			p, err := linktest.Resolve(program.Config{}, c.objects...)
			linktest.CheckMessage(t, err)
			for i, o := range p.Objects {
				x, prevailing := &o.Own[1], &p.Objects[slices.Index(c.want, prevails)].Own[1]
				if x.Resolution != c.want[i] {
					t.Errorf("%s: the resolution is %d, want %d", o.Name, x.Resolution, c.want[i])
				}
				if x.IsDiscarded() && (x.Prevailing() != prevailing || x.Func != nil && x.Func.Node != prevailing.Func.Node) {
					t.Errorf("%s: x does not resolve to that of %s", o.Name, prevailing.Object.Name)
				}
			}
		})
	}
}

func TestSymbolsThatCannotBeOneThingConflict(t *testing.T) {
	for want, objects := range map[string][]linktest.Object{
		"duplicate symbol: x":       {function(linktest.Func{}), function(linktest.Func{})},
		"symbol has two kinds: x":   {variable(linktest.Var{Space: linktest.Constant, Size: 4}), variable(linktest.Var{Extern: true})},
		"variable has two sizes: x": {variable(linktest.Var{Size: 4}), variable(linktest.Var{Extern: true, Size: 8})},
	} {
		_, err := linktest.Resolve(program.Config{}, objects...)
		linktest.CheckMessage(t, err, want, "a.cubin", "b.cubin")
	}
}

func TestACommonVariableGetsTheStrictestAlignment(t *testing.T) {
	m := linktest.Mark(t, program.Config{}, variable(linktest.Var{Space: linktest.Common, Size: 64, Align: 4}), variable(linktest.Var{Space: linktest.Common, Size: 32, Align: 32}))
	if x := m.Symbol("x"); x.Size != 64 || x.Value != 32 {
		t.Errorf("got %d bytes aligned to %d, want 64 aligned to 32", x.Size, x.Value)
	}
}
