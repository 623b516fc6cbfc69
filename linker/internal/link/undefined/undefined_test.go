package undefined_test

import (
	"errors"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/undefined"
)

func kernelThatCalls(name string) linktest.Func {
	return linktest.Func{Name: "k", Kernel: true, Calls: []string{name}}
}

func TestWhatMustBeDefined(t *testing.T) {
	for name, c := range map[string]struct {
		cfg    program.Config
		object linktest.Object
		want   []string
	}{
		"a function that live code calls": {object: linktest.Object{Funcs: []linktest.Func{kernelThatCalls("f")}}, want: []string{"undefined symbol: f", "referenced by k", "a.cubin"}},
		"a variable that dead code uses": {
			object: linktest.Object{Funcs: []linktest.Func{{Name: "dead", Uses: []string{"v"}}}, Vars: []linktest.Var{{Name: "v", Extern: true}}},
			want:   []string{"undefined symbol: v", "referenced by dead"},
		},
		"not a function that dead code calls": {object: linktest.Object{Funcs: []linktest.Func{{Name: "dead", Calls: []string{"f"}}}}},
		"not a driver function":               {object: linktest.Object{Funcs: []linktest.Func{kernelThatCalls("vprintf")}}},
		"not an extern __shared__ array":      {object: linktest.Object{Vars: []linktest.Var{{Name: "s", Space: linktest.Shared, Extern: true}}}},
		"nothing in a partial link":           {cfg: program.Config{Relocatable: true}, object: linktest.Object{Funcs: []linktest.Func{kernelThatCalls("f")}}},
	} {
		t.Run(name, func(t *testing.T) {
			m := linktest.Mark(t, c.cfg, c.object)
			linktest.CheckMessage(t, undefined.Check(m.Program, m.Live), c.want...)
		})
	}
}

func TestTheErrorSuggestsWhatWasMeant(t *testing.T) {
	const missing = "_Z7computei" // compute(int)
	for want, defined := range map[string]linktest.Func{
		"did you mean compute(float)":               {Name: "_Z7computef"},
		"did you mean math::compute(int)":           {Name: "_ZN4math7computeEi"},
		"did you mean computer(int)":                {Name: "_Z8computeri"},
		"no other file can use the static compute":  {Name: missing, Static: true},
		`the declaration lacks the extern "C" of c`: {Name: "compute"},
	} {
		m := linktest.Mark(t, program.Config{}, linktest.Object{Funcs: []linktest.Func{kernelThatCalls(missing)}}, linktest.Object{Funcs: []linktest.Func{defined}})
		err := undefined.Check(m.Program, m.Live)
		linktest.CheckMessage(t, err, "undefined symbol: compute(int)", want)
		var e *undefined.Error
		if !errors.As(err, &e) || e.Symbol != missing {
			t.Errorf("got %#v, want an *Error for %s", err, missing)
		}
	}
}
