package blackwell_test

import (
	"encoding/binary"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/blackwell"
	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

const multiplyDouble = 0x228 // DMUL, which needs other waits on sm_103

func kernel(opcodes ...uint16) []linktest.Func {
	return []linktest.Func{{Name: "k", Kernel: true, Opcodes: opcodes}}
}

func approving(bits uint64) []linktest.Table {
	a := cubin.Attribute{Form: cubin.FormSized, Kind: cubin.CompatFastFinalize, Body: binary.LittleEndian.AppendUint64(nil, bits)}
	return []linktest.Table{{Name: ".nv.compat", Type: cubin.TypeCompat, Data: a.Append(nil)}}
}

func TestWhichCodeCanBeKept(t *testing.T) {
	const otherGPU, nvlink = "is not valid on", "--backend=nvlink"
	for name, c := range map[string]struct {
		target       string
		objects      []linktest.Object
		err, warning []string
	}{
		"plain code of the family":          {target: "sm_103", objects: []linktest.Object{{SM: 100, Funcs: kernel()}}},
		"not code that needs other waits":   {target: "sm_103", objects: []linktest.Object{{SM: 100, Funcs: kernel(multiplyDouble)}}, err: []string{otherGPU, "a.cubin", nvlink}},
		"such code, if it is dead":          {target: "sm_103", objects: []linktest.Object{{SM: 100, Funcs: append(kernel(), linktest.Func{Name: "dead", Opcodes: []uint16{multiplyDouble}}), Tables: approving(1)}}},
		"not code that the compiler denies": {target: "sm_103", objects: []linktest.Object{{SM: 100, Funcs: kernel(), Tables: approving(1)}}, err: []string{otherGPU}},
		"not code for an unknown GPU":       {target: "sm_107", objects: []linktest.Object{{SM: 100, Funcs: kernel()}}, err: []string{otherGPU}},
		"older code, with a warning":        {target: "sm_100", objects: []linktest.Object{{Toolkit: 129, Funcs: kernel()}, {Toolkit: 135}}, warning: []string{"from CUDA 12.9 is kept as it is"}},
		"not capsules in the early format":  {target: "sm_100", objects: []linktest.Object{{Toolkit: 128, Funcs: kernel()}, {Toolkit: 130}}, err: []string{"from CUDA 12.8 cannot be linked", nvlink}},
		"any code, before Blackwell":        {target: "sm_90", objects: []linktest.Object{{Toolkit: 124, Funcs: kernel()}, {Toolkit: 135}}},
	} {
		t.Run(name, func(t *testing.T) {
			m := linktest.Mark(t, program.Config{Target: linktest.Target(c.target)}, c.objects...)
			warnings, err := blackwell.Check(m.Program, m.Live)
			linktest.CheckMessage(t, err, c.err...)
			linktest.CheckMessage(t, linktest.Join(warnings), c.warning...)
		})
	}
}

func TestOnlyLiveCodeDecidesTheApprovals(t *testing.T) {
	const sm100, sm103 = 1 << 0, 1 << 3
	object := linktest.Object{Funcs: append(kernel(), linktest.Func{Name: "slow", Kernel: true, Opcodes: []uint16{multiplyDouble}}), Tables: approving(sm100)}
	for used, want := range map[string]uint64{"k": sm100 | sm103, "slow": sm100, "neither": 0} {
		m := linktest.Mark(t, program.Config{Target: linktest.Target("sm_100"), KernelsUsed: []string{used}}, object)
		if got := blackwell.Approvals(m.Program, m.Live); got != want {
			t.Errorf("with the kernel %s: got %#b, want %#b", used, got, want)
		}
	}
}
