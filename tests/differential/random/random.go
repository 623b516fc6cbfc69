// Package random generates CUDA programs of several files from a seed. The programs compute nothing
// useful. They exist to give a device linker every kind of decision to make.
//
// The generator first picks a random set of features. It then plans the files, variables, functions
// and kernels, and finally fills each body with statements that use those features. The same seed
// always gives the same program.
package random

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// A feature is a family of constructs. Each program has only some features, because a fault in the
// handling of one feature often stays hidden while another is present.
type feature int

const (
	statics feature = iota
	weakFunctions
	unequalCopies
	overrides
	pointerCalls
	virtualCalls
	recursion
	frames
	dynamicFrames
	pressure
	barriers
	launchBounds
	systemCalls
	globals
	managed
	constants
	shared
	dynamicShared
	addresses
	literals
	mathHelpers
	textures
	warpIntrinsics
	clusters
	hostCode
	rootFlags
	featureCount
)

// inHeader takes the place of a file's index for a definition in the common header. Every file may emit a copy of such a definition.
const inHeader = -1

type generator struct {
	*rand.Rand
	has       [featureCount]bool
	files     []file
	variables []*variable
	functions []*function
	kernels   []*kernel
	tables    []*table
	classes   []*class

	sharedBytes, constantBytes int // spent so far, to stay within the hardware's limits
}

type file struct {
	flags []string
	// A kernel may not call a function with more registers than its own limit, so a file with
	// a low limit holds no kernel.
	fewRegisters bool
}

// Generate returns the files of a seed's program, by name. Comments at the top of the files give the
// flags to compile and link them with, in the form that harness.Program describes.
func Generate(seed uint64) map[string]string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	density := pick(g, 20, 40, 40, 60, 85)
	for f := range g.has {
		g.has[f] = g.chance(density)
	}
	g.has[clusters] = g.has[clusters] && g.chance(30)
	g.planFiles()
	g.planVariables()
	g.planFunctions()
	g.planTables()
	g.planClasses()
	g.planKernels()

	files := map[string]string{"common.h": directive("link", g.linkFlags()) + g.header()}
	// One PTX for all targets halves the time to compile, but cannot hold clusters.
	if !g.has[clusters] && g.chance(92) {
		files["common.h"] = "// ptx: shared\n" + files["common.h"]
	}
	for i, f := range g.files {
		files[fmt.Sprintf("f%d.cu", i)] = directive("compile", f.flags) + g.source(i)
	}
	return files
}

func directive(name string, words []string) string {
	if len(words) == 0 {
		return ""
	}
	return fmt.Sprintf("// %s: %s\n", name, strings.Join(words, " "))
}

func (g *generator) planFiles() {
	g.files = make([]file, pick(g, 2, 2, 3, 3, 3, 4, 5))
	withKernels := g.IntN(len(g.files))
	for i := range g.files {
		f := &g.files[i]
		switch {
		case (g.has[unequalCopies] || g.has[pressure]) && i != withKernels && g.chance(35):
			f.fewRegisters = true
			f.flags = append(f.flags, fmt.Sprintf("-maxrregcount=%d", pick(g, 24, 32, 40, 64)))
		case g.has[launchBounds] && g.chance(20):
			f.flags = append(f.flags, "-maxrregcount=200")
		}
		if g.has[unequalCopies] && g.chance(15) {
			f.flags = append(f.flags, pick(g, "--use_fast_math", "-Xptxas=-O1"))
		}
	}
}

const prelude = `// Written by the random program generator.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#ifdef __clang__
#define MANAGED __device__
#define alloca __builtin_alloca
#else
#define MANAGED __managed__
#endif
#if __CUDA_ARCH__ >= 900 && !defined(__clang__)
#define CLUSTER(n) __cluster_dims__(n, 1, 1)
#else
#define CLUSTER(n)
#endif
struct Block { int word[12]; };
extern __shared__ int dynamic_words[];
extern __shared__ __align__(16) double dynamic_doubles[];
extern __shared__ char dynamic_bytes[];
`

func (g *generator) header() string {
	var b strings.Builder
	b.WriteString(prelude)
	g.declare(&b, inHeader)
	g.define(&b, inHeader)
	return b.String()
}

func (g *generator) source(file int) string {
	var b strings.Builder
	flavour := 0
	if g.has[unequalCopies] {
		flavour = g.IntN(3)
	}
	fmt.Fprintf(&b, "#define FLAVOUR %d\n#include \"common.h\"\n", flavour)
	g.declare(&b, file)
	g.define(&b, file)
	if g.has[hostCode] && g.chance(65) {
		b.WriteString(g.hostFunction(file))
	}
	return b.String()
}

// declare writes the declarations of one file: those of the public names for the header, and those of its static names for any other file.
func (g *generator) declare(b *strings.Builder, file int) {
	for _, v := range g.variables {
		if v.declaredIn() == file {
			b.WriteString(v.declaration())
		}
	}
	for _, f := range g.functions {
		if f.declaredIn() == file {
			b.WriteString(f.head() + ";\n")
		}
	}
	if file != inHeader {
		return
	}
	for _, t := range g.tables {
		fmt.Fprintf(b, "extern %s;\n", t.head())
	}
	g.declareClasses(b)
	for _, k := range g.kernels {
		if k.linkage == external {
			b.WriteString(k.head() + ";\n")
		}
	}
}

func (g *generator) define(b *strings.Builder, file int) {
	for _, v := range g.variables {
		if v.file == file && v.linkage == external {
			b.WriteString(v.definition())
		}
	}
	for _, t := range g.tables {
		if t.file == file {
			b.WriteString(g.defineTable(t))
		}
	}
	for _, f := range g.functions {
		b.WriteString(g.defineFunction(f, file))
	}
	g.defineClasses(b, file)
	for _, k := range g.kernels {
		b.WriteString(g.defineKernel(k, file))
	}
}

func (g *generator) linkFlags() []string {
	if !g.has[rootFlags] {
		return nil
	}
	var flags []string
	if g.chance(35) {
		flags = append(flags, "--kernels-used="+pick(g, g.kernels...).name+pick(g, "", "", ",kernel1"))
	}
	if len(g.variables) > 0 && g.chance(35) {
		flags = append(flags, "--variables-used="+pick(g, g.variables...).name+pick(g, "", "", ",table"))
	}
	if g.chance(60) {
		flags = append(flags, pick(g, "--use-host-info", "--ignore-host-info"))
	}
	return flags
}

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func (g *generator) between(low, high int) int { return low + g.IntN(high-low+1) }

func (g *generator) anyFile() int { return g.IntN(len(g.files)) }

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

// pickWhere returns one of the items that satisfy ok, or nil.
func pickWhere[T any](g *generator, items []*T, ok func(*T) bool) *T {
	var choices []*T
	for _, item := range items {
		if ok(item) {
			choices = append(choices, item)
		}
	}
	if len(choices) == 0 {
		return nil
	}
	return pick(g, choices...)
}

// list joins n results of item.
func list(n int, separator string, item func(i int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i)
	}
	return strings.Join(items, separator)
}
