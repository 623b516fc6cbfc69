package harness

import (
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/tools/toolkit"
)

// A Kind is one way to compile and link programs.
type Kind struct {
	Name string
	// Compilers take turns to compile a program's files. The first compiler's nvlink is the reference,
	// so the newest compiler must come first.
	Compilers    []string
	Targets      []string
	CompileFlags []string
	LinkFlags    []string
	LinkTargets  []string // the targets to link for, if they differ from Targets
	Reversed     bool     // whether to link the inputs in reverse order
	// IgnoreScheduling is for targets on which nvlink schedules the instructions afresh.
	IgnoreScheduling bool
}

const (
	clang                 = "clang"
	firstBlackwellToolkit = "12.8"
)

var (
	defaultCompiler = []string{toolkit.Default}
	turingToHopper  = []string{"sm_75", "sm_80", "sm_90"}
	ampereAndHopper = []string{"sm_80", "sm_90"}
	maxwellToHopper = []string{"sm_50", "sm_61", "sm_70", "sm_80", "sm_90"}
	pascalToHopper  = []string{"sm_61", "sm_80", "sm_90"}
	blackwell       = []string{"sm_100", "sm_120"}
	// With only one of these flags, nvlink keeps nothing of the other kind, and cudalink departs from that.
	someKernels = []string{"--kernels-used=kernel0,kernel2,first", "--variables-used=var0"}

	// nvcc cannot compile for a plain target and for its "f" variant at once.
	otherBlackwells   = []string{"sm_100a", "sm_103", "sm_103a", "sm_107", "sm_107a", "sm_110", "sm_110a", "sm_120a", "sm_121", "sm_121a"}
	blackwellFamilies = []string{"sm_100f", "sm_103f", "sm_107f", "sm_110f", "sm_120f", "sm_121f"}
)

// Plain is the kind of an ordinary optimised build with the default toolkit.
var Plain = Kind{Name: "plain", Compilers: defaultCompiler, Targets: turingToHopper}

// Kinds lists every kind that the tests can use.
var Kinds = slices.Concat(kindsOf("12.0", "12.1", "12.2", "12.6", "12.8", "12.9", "13.1", "13.2", "13.3", "13.4", "13.5"), []Kind{
	Plain,
	{Name: "one-target", Compilers: defaultCompiler, Targets: []string{"sm_90"}},
	{Name: "reversed", Compilers: defaultCompiler, Targets: turingToHopper, Reversed: true},
	{Name: "use-host-info", Compilers: defaultCompiler, Targets: turingToHopper, LinkFlags: []string{"--use-host-info"}},
	{Name: "ignore-host-info", Compilers: defaultCompiler, Targets: turingToHopper, LinkFlags: []string{"--ignore-host-info"}},
	{Name: "kernels-used", Compilers: defaultCompiler, Targets: turingToHopper, LinkFlags: someKernels},
	{Name: "variables-used", Compilers: defaultCompiler, Targets: turingToHopper, LinkFlags: []string{"--kernels-used=*", "--variables-used=var1,table0"}},
	{Name: "compatible", Compilers: defaultCompiler, Targets: turingToHopper, LinkTargets: []string{"sm_86", "sm_89", "sm_90a"}},
	{Name: "debug", Compilers: defaultCompiler, Targets: turingToHopper, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g"}},
	{Name: "debug-unlinked", Compilers: defaultCompiler, Targets: turingToHopper, CompileFlags: []string{"-G"}},
	{Name: "suppress-debug", Compilers: defaultCompiler, Targets: turingToHopper, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g", "--suppress-debug-info"}},
	{Name: "lineinfo", Compilers: defaultCompiler, Targets: turingToHopper, CompileFlags: []string{"-lineinfo"}},
	{Name: "variants", Compilers: defaultCompiler, Targets: []string{"sm_86", "sm_89", "sm_90a"}},
	{Name: "blackwell", Compilers: defaultCompiler, Targets: blackwell, IgnoreScheduling: true},
	{Name: "blackwell-debug", Compilers: defaultCompiler, Targets: blackwell, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g"}, IgnoreScheduling: true},
	{Name: "blackwell-lineinfo", Compilers: defaultCompiler, Targets: blackwell, CompileFlags: []string{"-lineinfo"}, IgnoreScheduling: true},
	{Name: "13.5-blackwell-kernels-used", Compilers: []string{"13.5"}, Targets: blackwell, LinkFlags: someKernels, IgnoreScheduling: true},
	{Name: "13.5-variants", Compilers: []string{"13.5"}, Targets: []string{"sm_86", "sm_87", "sm_88", "sm_89", "sm_90a"}},
	{Name: "13.5-blackwell-variants", Compilers: []string{"13.5"}, Targets: otherBlackwells, IgnoreScheduling: true},
	{Name: "13.5-blackwell-families", Compilers: []string{"13.5"}, Targets: blackwellFamilies, IgnoreScheduling: true},
	{Name: "12.4", Compilers: []string{"12.4"}, Targets: maxwellToHopper},
	{Name: "12.4-debug", Compilers: []string{"12.4"}, Targets: pascalToHopper, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g"}},
	{Name: "12.4-suppress-debug", Compilers: []string{"12.4"}, Targets: pascalToHopper, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g", "--suppress-debug-info"}},
	{Name: "12.4-debug-unlinked", Compilers: []string{"12.4"}, Targets: pascalToHopper, CompileFlags: []string{"-G"}},
	{Name: "12.4-lineinfo", Compilers: []string{"12.4"}, Targets: pascalToHopper, CompileFlags: []string{"-lineinfo"}},
	{Name: "11.8", Compilers: []string{"11.8"}, Targets: maxwellToHopper},
	{Name: "11.8-debug", Compilers: []string{"11.8"}, Targets: pascalToHopper, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g"}},
	{Name: "11.8-suppress-debug", Compilers: []string{"11.8"}, Targets: pascalToHopper, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g", "--suppress-debug-info"}},
	{Name: "11.8-debug-unlinked", Compilers: []string{"11.8"}, Targets: pascalToHopper, CompileFlags: []string{"-G"}},
	{Name: "11.8-lineinfo", Compilers: []string{"11.8"}, Targets: pascalToHopper, CompileFlags: []string{"-lineinfo"}},
	{Name: "mixed-13.5", Compilers: []string{"13.5", toolkit.Default, "12.4"}, Targets: ampereAndHopper},
	{Name: "mixed-13.0", Compilers: []string{toolkit.Default, "12.4"}, Targets: ampereAndHopper},
	{Name: "mixed-12.9", Compilers: []string{"12.9", "12.0", "12.2"}, Targets: ampereAndHopper},
	{Name: "mixed-12.2", Compilers: []string{"12.2", "12.0"}, Targets: ampereAndHopper},
	{Name: "mixed-blackwell", Compilers: []string{toolkit.Default, "12.9"}, Targets: blackwell, IgnoreScheduling: true},
	// These leave out sm_90, because CUDA 11's code for it cannot be linked with a later toolkit's.
	{Name: "mixed-three", Compilers: []string{toolkit.Default, "11.8", "12.4"}, Targets: []string{"sm_80"}},
	{Name: "mixed-12.4", Compilers: []string{"12.4", "11.8"}, Targets: []string{"sm_80"}},
	{Name: "mixed-debug", Compilers: []string{toolkit.Default, "12.4"}, Targets: ampereAndHopper, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g"}},
	{Name: "mixed-12.4-debug", Compilers: []string{"12.4", "11.8"}, Targets: []string{"sm_80"}, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g"}},
	{Name: clang, Compilers: []string{clang}, Targets: ampereAndHopper},
	{Name: "clang-debug", Compilers: []string{clang}, Targets: ampereAndHopper, CompileFlags: []string{"-g", "-O0"}, LinkFlags: []string{"-g"}},
	{Name: "clang-lineinfo", Compilers: []string{clang}, Targets: ampereAndHopper, CompileFlags: []string{"-gline-tables-only"}},
})

// kindsOf returns the usual kinds of each toolkit.
func kindsOf(versions ...string) []Kind {
	var kinds []Kind
	for _, v := range versions {
		compilers, targets, lineinfo := []string{v}, turingToHopper, []string{"-lineinfo"}
		if v < toolkit.Default {
			targets = pascalToHopper
		}
		kinds = append(kinds,
			Kind{Name: v, Compilers: compilers, Targets: targets},
			Kind{Name: v + "-debug", Compilers: compilers, Targets: ampereAndHopper, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g"}},
			Kind{Name: v + "-lineinfo", Compilers: compilers, Targets: ampereAndHopper, CompileFlags: lineinfo},
		)
		if v >= firstBlackwellToolkit {
			plain := Kind{Name: v + "-blackwell", Compilers: compilers, Targets: blackwell, IgnoreScheduling: true}
			lines, debug := plain, plain
			lines.Name, lines.CompileFlags = plain.Name+"-lineinfo", lineinfo
			debug.Name, debug.CompileFlags, debug.LinkFlags = plain.Name+"-debug", []string{"-G"}, []string{"-g"}
			kinds = append(kinds, plain, lines, debug)
		}
	}
	return kinds
}

// KindNamed looks a kind up.
func KindNamed(name string) (Kind, error) {
	var names []string
	for _, k := range Kinds {
		if k.Name == name {
			return k, nil
		}
		names = append(names, k.Name)
	}
	return Kind{}, fmt.Errorf("unknown kind %q; the known ones are %v", name, names)
}

// linker names the toolkit whose nvlink is the reference.
func (k Kind) linker() string {
	if k.Compilers[0] == clang {
		return toolkit.Default
	}
	return k.Compilers[0]
}

// TargetsOf returns those of the kind's targets that the program is for.
func (k Kind) TargetsOf(p Program) []string {
	if only := p.Directive("kinds"); only != nil && !slices.Contains(only, k.Name) {
		return nil
	}
	only := p.Directive("targets")
	return slices.DeleteFunc(slices.Clone(k.Targets), func(t string) bool { return only != nil && !slices.Contains(only, t) })
}
