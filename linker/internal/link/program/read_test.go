package program_test

import (
	"slices"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

func TestTheNewestToolkitAndTheOldestPTXDecideTheOutput(t *testing.T) {
	p, err := linktest.Resolve(program.Config{}, linktest.Object{Toolkit: 124, PTX: 52}, linktest.Object{Toolkit: 135}, linktest.Object{Toolkit: 130, PTX: 75})
	linktest.CheckMessage(t, err)
	if want := (cubin.Origin{PTXTarget: 52, Toolkit: 135}); p.Origin != want || p.Dialect.Toolkit != 135 {
		t.Errorf("got %v and the dialect of %s, want %v", p.Origin, p.Dialect.Toolkit, want)
	}
}

func TestASectionBelongsToItsFunction(t *testing.T) {
	p, err := linktest.Resolve(program.Config{}, linktest.Object{
		Funcs: []linktest.Func{{Name: "k", Kernel: true, Literals: 8, Uses: []string{"c"}}},
		Vars:  []linktest.Var{{Name: "c", Space: linktest.Constant, Size: 4}},
	})
	linktest.CheckMessage(t, err)
	o := p.Objects[0]
	for name, want := range map[string]program.InputSection{
		".text.k":         {Role: program.RoleCode, Owner: &o.Functions[0]},
		".rela.text.k":    {Role: program.RoleRelocations, Owner: &o.Functions[0]},
		".nv.info.k":      {Role: program.RoleAttributes, Owner: &o.Functions[0]},
		".nv.constant0.k": {Role: program.RoleParameters, Owner: &o.Functions[0]},
		".nv.constant2.k": {Role: program.RoleLiteralPool, Owner: &o.Functions[0]},
		".nv.constant3":   {Role: program.RoleData},
		".nv.info":        {Role: program.RoleAttributes},
	} {
		got := o.InputSections[slices.IndexFunc(o.Sections, func(s cubin.Section) bool { return s.Name == name })]
		if got.Role != want.Role || got.Owner != want.Owner {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestWhatCannotBeReadIsAnErrorThatNamesTheInput(t *testing.T) {
	for want, second := range map[string]linktest.Object{
		"b.cubin: section .nv.novel (type 0x70000099) is of a kind": {Tables: []linktest.Table{{Name: ".nv.novel", Type: 0x70000099}}},
		"b.cubin: section .nv.info.f has attribute 0xee":            {Funcs: []linktest.Func{{Name: "f", Attributes: []cubin.Attribute{{Form: cubin.FormFlag, Kind: 0xee}}}}},
		"b.cubin: variable s has an impossible size":                {Vars: []linktest.Var{{Name: "s", Space: linktest.Common, Size: 4, Align: 3}}},
		"b.cubin: cubin is from CUDA 14.0":                          {Toolkit: 140},
		"b.cubin: cubin is from CUDA 10.2":                          {Toolkit: 102},
		"sm_90 from before CUDA 12.0 cannot be linked":              {Toolkit: 118},
	} {
		_, err := linktest.Resolve(program.Config{Target: linktest.Target("sm_90")}, linktest.Object{}, second)
		linktest.CheckMessage(t, err, want)
	}
}
