package describe_test

import (
	"slices"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/link"
	"github.com/cudalink/cudalink/linker/internal/link/describe"
	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

var objects = []linktest.Object{
	{
		Funcs: []linktest.Func{{Name: "k", Kernel: true, Stack: 8, Calls: []string{"hungry", "deep"}, TakesAddressOf: []string{"taken"}}, {Name: "taken"}},
		Vars:  []linktest.Var{{Name: "first", Size: 4}},
	},
	{
		Funcs: []linktest.Func{{Name: "hungry", Registers: 64}, {Name: "deep", Stack: 100, Uses: []string{"tile"}}, {Name: "dead"}},
		Vars:  []linktest.Var{{Name: "second", Size: 12}, {Name: "tile", Space: linktest.Shared, Size: 256}},
	},
}

func describeLink(t *testing.T, cfg program.Config) *describe.Description {
	cfg.Describe = true
	inputs := linktest.Inputs(&cfg, objects...)
	result, err := link.Link(cfg, inputs)
	linktest.CheckMessage(t, err)
	return result.Description
}

func nameOf(item *describe.Item) string {
	if item == nil {
		return ""
	}
	return item.Symbol
}

func TestWhyEachItemIsLive(t *testing.T) {
	for _, c := range []struct {
		cfg      program.Config
		name, by string
		want     describe.Reason
	}{
		{name: "k", want: describe.AnyKernel},
		{name: "k", cfg: program.Config{HostKernels: []string{"k"}}, want: describe.HostLaunches},
		{name: "k", cfg: program.Config{KernelsUsed: []string{"k"}}, want: describe.FlagNames},
		{name: "deep", by: "k", want: describe.Called},
		{name: "taken", by: "k", want: describe.AddressTaken},
		{name: "tile", by: "deep", want: describe.Used},
		{name: "second", want: describe.AnyVariable},
		{name: "dead", want: describe.Removed},
		{name: "dead", cfg: program.Config{Debug: true}, want: describe.FlagKeepsCode},
	} {
		items := describeLink(t, c.cfg).Items
		if item := items[slices.IndexFunc(items, func(i *describe.Item) bool { return i.Symbol == c.name })]; item.Reason != c.want || nameOf(item.KeptBy) != c.by {
			t.Errorf("%s: got the reason %d and %q, want %d and %q", c.name, item.Reason, nameOf(item.KeptBy), c.want, c.by)
		}
	}
}

func TestEachNeedOfAKernelNamesItsCause(t *testing.T) {
	k := describeLink(t, program.Config{}).Kernels[0]
	for _, c := range []struct {
		use    describe.Use
		amount uint64
		from   string
	}{{k.Registers, 64, "hungry"}, {k.Stack, 108, "deep"}, {k.Shared, 256, "deep"}} {
		if c.use.Amount != c.amount || nameOf(c.use.From) != c.from {
			t.Errorf("got %d from %q, want %d from %q", c.use.Amount, nameOf(c.use.From), c.amount, c.from)
		}
	}
}

func TestWhatEachInputGave(t *testing.T) {
	d := describeLink(t, program.Config{})
	if b := d.Inputs[1]; b.Code != 48 || b.RemovedCode != 16 || b.Global != 12 {
		t.Errorf("b.cubin gave %+v", b)
	}
	globals := d.Sections[slices.IndexFunc(d.Sections, func(s describe.OutputSection) bool { return s.Name == ".nv.global.init" })]
	if last := globals.Pieces[len(globals.Pieces)-1]; len(globals.Pieces) != 4 || nameOf(last.Item) != "second" || last.Offset != 4 || last.Input != "b.cubin" {
		t.Errorf("the section has the pieces %+v", globals.Pieces)
	}
}
