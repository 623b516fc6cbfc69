// Package blackwell holds the experiments behind docs/internals/blackwell.md.
//
// From sm_100 on, nvlink generates the SASS again at link time, whereas cudalink keeps the
// compiler's. These tests find out exactly what nvlink changes. Each builds small PTX functions from
// the features in testdata/features.txt, links them with both linkers, and compares the code.
//
//	go test ./tests/blackwell                    sm_100a and sm_120, with the default toolkit
//	go test ./tests/blackwell -timeout 0 -full   more targets, CUDA 13.5, CUB and NVSHMEM
package blackwell

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

var full = flag.Bool("full", false, "run every toolkit and target, and the large libraries")

// diff fails the test unless two cubins hold the same program. It returns the exceptions that the
// comparison used, each with the places where it applied.
func (b bench) diff(want, got string, flags ...string) map[string][]string {
	b.Helper()
	printed, err := harness.Run(b.dir, append([]string{b.cudalink, "diff", "--verbose", want, got}, flags...)...)
	if err != nil {
		b.Fatal(err)
	}
	return harness.Exceptions(printed)
}

func toolkits() []string {
	if *full {
		return []string{toolkit.Default, "13.5"}
	}
	return []string{toolkit.Default}
}

func forEachTarget(t *testing.T, check func(b bench, target string, features []feature)) {
	harness.NeedToolkit(t, toolkit.Default)
	cudalink, targets := harness.Cudalink(t), []string{"sm_100a", "sm_120"}
	if *full {
		targets = append(targets, "sm_100", "sm_100f", "sm_103", "sm_110", "sm_120a", "sm_121f")
	}
	for _, version := range toolkits() {
		for _, target := range targets {
			t.Run(version+"/"+target, func(t *testing.T) {
				t.Parallel()
				check(newBench(t, cudalink, version), target, featuresOf(t, target))
			})
		}
	}
}

// Whatever a function's callers and callees do, nvlink gives it the compiler's
// code, scheduling included.
func TestCodeDoesNotDependOnOtherFunctions(t *testing.T) {
	forEachTarget(t, func(b bench, target string, features []feature) {
		callers := []string{"none", "membar_gl"}
		if *full {
			callers = append(callers, "fence_proxy", "loop", "bulk_ld", "cp_async", "mbar", "shfl", "tex", "jump_table")
		}
		callees, kernels := variables, externs
		for _, callee := range features {
			callees += callee.define(".func", "f_"+callee.name, "")
			kernels += declare("f_" + callee.name)
			for _, name := range callers {
				kernels += named(b.T, features, name).define(".entry", name+"_calls_"+callee.name, "f_"+callee.name)
			}
		}
		inputs := []string{b.compile("kernels", target, kernels, "-c"), b.compile("callees", target, callees, "-c")}
		want, got := b.linkBoth(target, inputs...)
		b.diff(want, got)
		b.checkPartialLink(target, target, inputs)
	})
}

// checkPartialLink does a partial link of the inputs for the first target, with cudalink. Each linker
// then does the final link, and must give the same program as nvlink does in one step.
func (b bench) checkPartialLink(first, final string, inputs []string, flags ...string) {
	b.Helper()
	const inOneStep, partial = "one-step.cubin", "partial.cubin"
	link := harness.Link{Inputs: inputs}
	b.run(link.Command(b.kit.Tool("nvlink"), final, inOneStep, flags...)...)
	b.run(link.Command(b.cudalink, first, partial, "-r")...)
	theirs, ours := b.linkBoth(final, append(flags, partial)...)
	b.diff(inOneStep, theirs)
	b.diff(inOneStep, ours, fmt.Sprint("--ignore-scheduling=", final == "sm_103" && first != final))
}

// nvlink gives a kernel that calls nothing the code of a whole-program build,
// which is the compiler's relocatable code without the padding of its fences.
func TestLeafKernelsLoseOnlyFencePadding(t *testing.T) {
	forEachTarget(t, func(b bench, target string, features []feature) {
		ptx := variables
		var fenced []string
		for _, f := range features {
			ptx += f.define(".entry", "k_"+f.name, "")
			if f.trait == "fence" {
				fenced = append(fenced, "k_"+f.name)
			}
		}
		input := b.compile("kernels", target, ptx, "-c")
		want, got := b.linkBoth(target, input)
		shortened := b.reconcile(target, want, got, input)
		if slices.Sort(fenced); !slices.Equal(shortened, fenced) {
			b.Errorf("nvlink rewrote %q, want %q", shortened, fenced)
		}
		whole := b.compile("whole", target, ptx)
		for _, kernel := range fenced {
			if !bytes.Equal(b.code(want, kernel), b.code(whole, kernel)) {
				b.Errorf("nvlink's code for %s is not that of a whole-program build", kernel)
			}
		}
	})
}

// Relocatable code waits for its first instruction, which loads the stack pointer. In a kernel that calls
// nothing, nvlink drops that wait as a whole-program build does, and numbers the other scoreboards afresh.
func TestLeafKernelsDoNotWaitForTheStackPointer(t *testing.T) {
	const (
		ptx = `.visible .entry k(.param .u64 x, .param .u32 n) { .reg .u64 p; .reg .b32 v,s; .reg .pred w;
			mov.u32 v,%ctaid.y; ld.param.u32 s,[n]; setp.ge.u32 w,v,s; @w ret;
			ld.param.u64 p,[x]; ld.global.u32 v,[p]; st.global.u32 [p+4],v; ret; }`

		instructionSize = 16
		// In an instruction's last word.
		setsScoreboard = 7 << 14 // all ones for none
		scoreboards    = 0xfff << 14
	)
	lastWord := func(code []byte) uint32 { return binary.LittleEndian.Uint32(code[instructionSize-4:]) }
	forEachTarget(t, func(b bench, target string, _ []feature) {
		want, got := b.linkBoth(target, b.compile("kernel", target, ptx, "-c"))
		theirs, ours, whole := b.code(want, "k"), b.code(got, "k"), b.code(b.compile("whole", target, ptx), "k")
		for build, code := range map[string][]byte{"nvlink": theirs, "a whole-program build": whole, "cudalink": ours} {
			if waits := lastWord(code)&setsScoreboard != setsScoreboard; waits != (build == "cudalink") {
				b.Errorf("with %s, that the kernel waits for the stack pointer is %v", build, waits)
			}
		}
		b.diff(want, got, "--ignore-scheduling")
		for at := 0; at < len(ours); at += instructionSize {
			if (lastWord(ours[at:])^lastWord(theirs[at:]))&^scoreboards != 0 {
				b.Errorf("the instruction at %#x differs in more than its scoreboards", at)
			}
		}
	})
}

// In a link with debug code, nvlink puts three barriers before every exit, even in optimised code.
// Without -g it puts only two there, even in the debug code.
func TestDebugLinksDifferOnlyInBarriersAtExits(t *testing.T) {
	forEachTarget(t, func(b bench, target string, features []feature) {
		exit, none := named(b.T, features, "exit"), named(b.T, features, "none")
		optimised := b.compile("optimised", target, exit.define(".entry", "leaf", "")+exit.define(".func", "leaves", "")+
			none.define(".func", "returns", "")+exit.define(".entry", "caller", "leaves")+none.define(".entry", "plain", "returns"), "-c")
		debug := b.compile("debug", target, none.define(".entry", "debugged", ""), "-c", "-g")
		for flag, functions := range map[string]string{"-g": "caller leaf leaves plain", "-m64": "caller debugged leaf leaves plain"} {
			want, got := b.linkBoth(target, flag, optimised, debug)
			if changed := b.reconcile(target, want, got, optimised, debug); !slices.Equal(changed, strings.Fields(functions)) {
				b.Errorf("with %s nvlink rewrote %q, want %s", flag, changed, functions)
			}
		}
	})
}

// reconcile checks that cudalink's cubin has the inputs' code, and that it otherwise matches nvlink's.
// It returns the functions in which nvlink has removed or added instructions.
func (b bench) reconcile(target, want, got string, inputs ...string) []string {
	b.Helper()
	b.checkAgainstInputs(got, inputs)
	used := b.diff(want, got, "--ignore-scheduling")
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(used["shortened-kernel"], used["exit-barriers"]))))
}

func TestLibrariesLoseOnlyFencePadding(t *testing.T) {
	if !*full {
		t.Skip("needs -full")
	}
	kind, err := harness.KindNamed("blackwell")
	if err != nil {
		t.Fatal(err)
	}
	programs, err := harness.Programs("cub", "child-launch", "nvshmem")
	if err != nil {
		t.Fatal(err)
	}
	cudalink := harness.Cudalink(t)
	for _, p := range programs {
		link := harness.NeedCompiled(t, kind, p)
		for _, target := range link.Targets {
			t.Run(p.Name+"/"+target, func(t *testing.T) {
				b := newBench(t, cudalink, toolkit.Default)
				var inputs []string
				for _, object := range link.Inputs {
					inputs = append(inputs, filepath.Join(link.Dir, object))
				}
				// --ignore-host-info keeps the libraries' own kernels, so they are compared too.
				want, got := b.linkBoth(target, slices.Concat(inputs, link.Flags, []string{"--ignore-host-info"})...)
				for _, file := range append(inputs, archives(link.Flags)...) {
					b.run(b.kit.Tool("cuobjdump"), "-xelf", target, file)
				}
				cubins, _ := filepath.Glob(filepath.Join(b.dir, "*."+target+".cubin"))
				t.Logf("nvlink shortens %d kernels", len(b.reconcile(target, want, got, cubins...)))
			})
		}
	}
}

// archives returns the files that -L and -l flags name.
func archives(flags []string) (paths []string) {
	for _, dirFlag := range flags {
		for _, nameFlag := range flags {
			dir, isDir := strings.CutPrefix(dirFlag, "-L")
			if name, isName := strings.CutPrefix(nameFlag, "-l"); isDir && isName {
				found, _ := filepath.Glob(filepath.Join(dir, "lib"+name+".a"))
				paths = append(paths, found...)
			}
		}
	}
	return paths
}

// Code for the first GPU of a family can be linked for the second, unless it needs different waits on that GPU.
func TestFamilies(t *testing.T) {
	cudalink := harness.Cudalink(t)
	for _, version := range toolkits() {
		for from, to := range map[string]string{"sm_100f": "sm_103", "sm_120": "sm_121"} {
			t.Run(version+"/"+to, func(t *testing.T) {
				t.Parallel()
				b, ptx := newBench(t, cudalink, version), variables
				features := featuresOf(t, from)
				var valid, refused []string
				for _, f := range features {
					ptx += f.define(".func", "f_"+f.name, "") + named(t, features, "none").define(".entry", "k_"+f.name+"_", "f_"+f.name)
					if f.trait == "slow" && to == "sm_103" {
						refused = append(refused, f.name)
					} else {
						valid = append(valid, "k_"+f.name+"_")
					}
				}
				input := b.compile("kernels", from, ptx, "-c")
				for _, target := range []string{from, to} {
					want, got := b.linkBoth(target, input, "--kernels-used="+strings.Join(valid, ","))
					if target == "sm_103" {
						b.diff(want, got, "--ignore-scheduling")
					} else {
						b.diff(want, got)
					}
				}
				b.checkPartialLink(from, to, []string{input}, "--kernels-used="+strings.Join(valid, ","))
				if out, err := harness.Run(b.dir, cudalink, "--arch="+to, "-r", "-o", "out.cubin", input); (err != nil) != (len(refused) > 0) {
					t.Errorf("-r must refuse the code that a final link refuses, and no other: %v %s", err, out)
				}
				for _, name := range refused {
					out, err := harness.Run(b.dir, cudalink, "--arch="+to, "-o", "out.cubin", input, "--kernels-used=k_"+name+"_")
					if err == nil || !strings.Contains(out, "f_"+name) || !strings.Contains(out, "--backend=nvlink") {
						t.Errorf("%s: want an error that names the function and the nvlink back end, got %q", name, out)
					}
				}
			})
		}
	}
}
