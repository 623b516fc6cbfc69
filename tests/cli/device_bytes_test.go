package cli

import (
	"debug/elf"
	"encoding/json"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

// A sizedProgram has every kind of device code that the report counts, and a member that is not linked.
type sizedProgram struct{ folder }

var sizedInputs = []string{"kernel.o", "ordinary.o", "lib.a"}

func newSizedProgram(t *testing.T) sizedProgram {
	harness.NeedPrograms(t, "ar", "g++", "ld")
	kit := harness.NeedToolkit(t, toolkit.Default)
	p := sizedProgram{folder{t, t.TempDir()}}
	for name, source := range map[string]struct{ flags, text string }{
		"kernel":   {"-dc -gencode=arch=compute_80,code=[sm_80,sm_90,compute_80]", "__device__ int f(int), g(int); __global__ void k(int *p) { *p = f(g(*p)); }"},
		"needed":   {"-dc -gencode=arch=compute_80,code=[sm_80,sm_90,lto_80]", "__device__ int f(int x) { return 3 * x; }"},
		"unneeded": {"-dc -gencode=arch=compute_80,code=[sm_80,sm_90]", "__device__ int h(int x) { return 5 * x; }"},
		"ordinary": {"-c -gencode=arch=compute_75,code=[sm_75,sm_80,sm_90,compute_75]", "__global__ void whole(int *p) { ++*p; }"},
		"bare":     {"-ptx -rdc=true -arch=sm_80", "__device__ int g(int x) { return 7 * x; }"},
	} {
		check(t, os.WriteFile(p.path(name+".cu"), []byte(source.text), 0o666))
		p.run(slices.Concat([]string{kit.Tool("nvcc"), name + ".cu"}, strings.Fields(source.flags))...)
	}
	p.run("ar", "rcs", "lib.a", "needed.o", "unneeded.o")
	check(t, os.WriteFile(p.path("link.args"), []byte("--arch=sm_80,sm_90 --registration-object=link.o --cuda-path='"+string(kit)+
		"' kernel.o ordinary.o bare.ptx --no-whole-archive lib.a"), 0o666))
	return p
}

// build links with some flags, prunes if there is a command for that, and returns the size of the result's fatbins.
func (p sizedProgram) build(linkFlags, prune []string) (size uint64) {
	p.run(append([]string{cudalink, "@link.args"}, linkFlags...)...)
	files := append([]string{"link.o"}, sizedInputs...)
	for i, name := range files {
		if prune != nil {
			files[i] = "pruned-" + name
			p.run(slices.Concat([]string{cudalink}, prune, []string{name, "-o", files[i]})...)
		}
	}
	p.run(append([]string{"ld", "-r", "-o", "program.o"}, files...)...)
	file, err := elf.Open(p.path("program.o"))
	check(p.T, err)
	defer file.Close()
	return file.Section(".nv_fatbin").Size + file.Section("__nv_relfatbin").Size
}

type reportedBytes struct {
	Total, RelocatableCubins, PTX, LTO, OrdinaryFatbins, Other uint64

	LinkedCubins, Savings, Inputs []struct {
		Target, Option, Name string
		Bytes                uint64
	}
}

// report returns what the report of a link with these flags says, after checking its total against a real build.
func (p sizedProgram) report(flags ...string) reportedBytes {
	size := p.build(append(flags, "--report=report.json", "--report=report.txt"), nil)
	var report struct{ DeviceBytes reportedBytes }
	check(p.T, json.Unmarshal(p.read("report.json"), &report))
	if report.DeviceBytes.Total != size {
		p.Errorf("with %q the report counts %d bytes, but the program has %d", flags, report.DeviceBytes.Total, size)
	}
	return report.DeviceBytes
}

func TestTheReportedBytesAndSavingsAreTrue(t *testing.T) {
	t.Parallel()
	p := newSizedProgram(t)
	if saving := p.report().Savings[0]; saving.Option == "--compress" {
		t.Errorf("a compressed link can still save %+v", saving)
	}
	p.report("--drop-ptx")
	const prune, arch = "prune --linked=sm_80,sm_90", " --arch=sm_80,sm_90"
	plain := []string{"--compress=none"}
	r := p.report(plain...)
	want := map[string]uint64{
		"--compress":   r.Total - p.build(nil, nil),
		"all of these": r.Total - p.build(nil, strings.Fields(prune+arch+" --drop-ptx")),
	}
	for _, command := range []string{prune, prune + arch, prune + " --drop-ptx"} {
		want[command] = r.Total - p.build(plain, strings.Fields(command))
	}
	got := map[string]uint64{}
	for _, s := range r.Savings {
		got[s.Option] = s.Bytes
	}
	if different := slices.Compact(slices.Sorted(maps.Values(want))); !maps.Equal(got, want) || len(different) != len(want) {
		t.Errorf("the report promises %v, and the options save %v, which should all differ", got, want)
	}

	// Without more flags, pruning removes the relocatable cubins and the LTO code, and here nothing else.
	if r.RelocatableCubins+r.LTO != want[prune] || r.LTO == 0 {
		t.Errorf("%d bytes of cubins and %d of LTO code, but pruning saves %d", r.RelocatableCubins, r.LTO, want[prune])
	}
	const fatbins = 4 // of the link, the bare PTX and the two relocatable objects
	sum := r.LinkedCubins[0].Bytes + r.LinkedCubins[1].Bytes + r.RelocatableCubins + r.PTX + r.LTO + r.OrdinaryFatbins + r.Other
	if sum != r.Total || r.Other != fatbins*fatbinHeaderSize {
		t.Errorf("the parts add up to %d: %+v", sum, r)
	}
	var names []string
	for _, in := range r.Inputs {
		names = append(names, in.Name)
	}
	if !slices.Equal(names, []string{"ordinary.o", "lib.a:needed.o", "kernel.o"}) || r.Inputs[0].Bytes != r.OrdinaryFatbins {
		t.Errorf("the inputs are %+v, and the ordinary fatbins have %d bytes", r.Inputs, r.OrdinaryFatbins)
	}
	if text := p.read("report.txt"); !regexp.MustCompile(`Largest inputs\n +\d+ +0 +0 +0 +\d+  ordinary.o\n`).Match(text) {
		t.Errorf("the text does not start its inputs with ordinary.o:\n%s", text)
	}
}
