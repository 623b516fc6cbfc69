package harness

import (
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/tools/toolkit"
)

// A Kind is one way to compile and link programs.
type Kind struct {
	Name string
	// Compilers take turns over a program's files. The newest of those that a program uses
	// gives the reference linker, so the newest comes first.
	Compilers    []string
	Targets      []string
	CompileFlags []string
	LinkFlags    []string
	LinkTargets  []string // if not those that were compiled
	Reversed     bool     // the order of the inputs
	// IgnoreScheduling is for targets on which nvlink schedules the instructions afresh.
	IgnoreScheduling bool
	// MercuryByMeaning is for where nvlink also writes tables that hold its own symbol numbers.
	MercuryByMeaning bool
}

const clang = "clang"

var (
	defaultCompiler = []string{toolkit.Default}
	turingToHopper  = []string{"sm_75", "sm_80", "sm_90"}
	ampereAndHopper = []string{"sm_80", "sm_90"}
	maxwellToHopper = []string{"sm_50", "sm_61", "sm_70", "sm_80", "sm_90"}
	blackwell       = []string{"sm_100", "sm_120"}
)

// Plain is the kind of an ordinary optimised build with the default toolkit.
var Plain = Kind{Name: "plain", Compilers: defaultCompiler, Targets: turingToHopper}

// Kinds lists all that the differential tests know.
var Kinds = []Kind{
	Plain,
	{Name: "one-target", Compilers: defaultCompiler, Targets: []string{"sm_90"}},
	{Name: "reversed", Compilers: defaultCompiler, Targets: turingToHopper, Reversed: true},
	{Name: "use-host-info", Compilers: defaultCompiler, Targets: turingToHopper, LinkFlags: []string{"--use-host-info"}},
	{Name: "ignore-host-info", Compilers: defaultCompiler, Targets: turingToHopper, LinkFlags: []string{"--ignore-host-info"}},
	{Name: "kernels-used", Compilers: defaultCompiler, Targets: turingToHopper, LinkFlags: []string{"--kernels-used=kernel0,kernel2,first"}},
	{Name: "variables-used", Compilers: defaultCompiler, Targets: turingToHopper, LinkFlags: []string{"--variables-used=var1,table0"}},
	{Name: "compatible", Compilers: defaultCompiler, Targets: turingToHopper, LinkTargets: []string{"sm_86", "sm_89", "sm_90a"}},
	{Name: "debug", Compilers: defaultCompiler, Targets: turingToHopper, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g"}},
	{Name: "debug-unlinked", Compilers: defaultCompiler, Targets: turingToHopper, CompileFlags: []string{"-G"}},
	{Name: "suppress-debug", Compilers: defaultCompiler, Targets: turingToHopper, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g", "--suppress-debug-info"}},
	{Name: "lineinfo", Compilers: defaultCompiler, Targets: turingToHopper, CompileFlags: []string{"-lineinfo"}},
	{Name: "partial", Compilers: defaultCompiler, Targets: turingToHopper},
	{Name: "variants", Compilers: defaultCompiler, Targets: []string{"sm_86", "sm_89", "sm_90a"}},
	{Name: "blackwell", Compilers: defaultCompiler, Targets: blackwell, IgnoreScheduling: true},
	{Name: "blackwell-debug", Compilers: defaultCompiler, Targets: blackwell, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g"}, IgnoreScheduling: true},
	{Name: "blackwell-lineinfo", Compilers: defaultCompiler, Targets: blackwell, CompileFlags: []string{"-lineinfo"}, IgnoreScheduling: true},
	{Name: "13.5", Compilers: []string{"13.5"}, Targets: turingToHopper},
	{Name: "13.5-blackwell", Compilers: []string{"13.5"}, Targets: blackwell, IgnoreScheduling: true, MercuryByMeaning: true},
	{Name: "13.5-blackwell-lineinfo", Compilers: []string{"13.5"}, Targets: blackwell, CompileFlags: []string{"-lineinfo"}, IgnoreScheduling: true, MercuryByMeaning: true},
	{Name: "13.5-debug", Compilers: []string{"13.5"}, Targets: ampereAndHopper, CompileFlags: []string{"-G"}, LinkFlags: []string{"-g"}},
	{Name: "12.4", Compilers: []string{"12.4"}, Targets: maxwellToHopper},
	{Name: "11.8", Compilers: []string{"11.8"}, Targets: maxwellToHopper},
	{Name: "mixed-13.5", Compilers: []string{"13.5", toolkit.Default, "12.4"}, Targets: ampereAndHopper},
	{Name: "mixed-13.0", Compilers: []string{toolkit.Default, "12.4"}, Targets: ampereAndHopper},
	// CUDA 11's code for sm_90 links only with its like.
	{Name: "mixed-three", Compilers: []string{toolkit.Default, "11.8", "12.4"}, Targets: []string{"sm_80"}},
	{Name: "mixed-12.4", Compilers: []string{"12.4", "11.8"}, Targets: []string{"sm_80"}},
	{Name: clang, Compilers: []string{clang}, Targets: ampereAndHopper},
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
