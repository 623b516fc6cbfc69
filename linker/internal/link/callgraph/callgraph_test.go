package callgraph_test

import (
	"testing"

	"github.com/cudalink/cudalink/linker/internal/link/callgraph"
	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

func TestACallReachesTheDefinitionInAnotherObject(t *testing.T) {
	m := linktest.Mark(t, program.Config{}, linktest.Object{Funcs: []linktest.Func{{Name: "k", Calls: []string{"f"}}}}, linktest.Object{Funcs: []linktest.Func{{Name: "f"}}})
	callees := m.Calls.Successors(m.Func("k").Node)
	if len(callees) != 1 || m.Program.Functions[callees[0]].Object.Name != "b.cubin" {
		t.Errorf("k calls %v, want the f of b.cubin", callees)
	}
}

func TestAnIndirectCallReachesTheTakenFunctionsOfItsPrototype(t *testing.T) {
	m := linktest.Mark(t, program.Config{}, linktest.Object{Funcs: []linktest.Func{
		{Name: "caller", CallsPointers: []string{"#ii"}, TakesAddressOf: []string{"first", "second", "otherType"}},
		{Name: "first", Prototype: "#ii"}, {Name: "second", Prototype: "#ii"}, {Name: "notTaken", Prototype: "#ii"}, {Name: "otherType", Prototype: "#ff"},
	}})
	next := m.Calls.Successors(m.Func("caller").Node)
	if len(next) != 1 || !m.Calls.IsPrototype(next[0]) {
		t.Fatalf("the caller leads to %v, want one prototype", next)
	}
	if got := m.Names(m.Calls.Successors(next[0])); got != "first second" {
		t.Errorf("the pointer may be %q", got)
	}
	if got := m.Calls.AllPossibleCalls(); len(got) != 2 {
		t.Errorf("the possible calls are %v, want two", got)
	}
}

func TestACopyThatIsDiscardedOnReadAddsNoCalls(t *testing.T) {
	copyThatCalls := func(callee string) linktest.Object {
		return linktest.Object{Funcs: []linktest.Func{{Name: "w", Weak: true, Calls: []string{callee}}}}
	}
	m := linktest.Mark(t, program.Config{}, copyThatCalls("first"), copyThatCalls("second"))
	if got := m.Names(m.Calls.Successors(m.Func("w").Node)); got != "first" {
		t.Errorf("w calls %q", got)
	}
}

func TestInputsMustAgreeOnAPrototype(t *testing.T) {
	for _, c := range []struct {
		name, second string
		want         []string
	}{
		{"f", "#ii", nil},
		{"f", "#ff", []string{"function has two prototypes: f", "a.cubin", "b.cubin"}},
		{"f", "#ii|1", []string{"function has two calling conventions: f"}},
		{"malloc", "#ii|1", nil},
	} {
		with := func(prototype string) linktest.Object {
			return linktest.Object{Funcs: []linktest.Func{{Name: c.name, Weak: true, Prototype: prototype}}}
		}
		p, err := linktest.Resolve(program.Config{}, with("#ii"), with(c.second))
		linktest.CheckMessage(t, err)
		_, err = callgraph.Build(p)
		linktest.CheckMessage(t, err, c.want...)
	}
}
