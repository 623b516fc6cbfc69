// Package runnable makes random CUDA programs of several files that also compile as plain C++.
//
// Their threads never share data, so the CPU build prints what any right link must print on a GPU. The
// programs of the differential tests use more constructs, but are only for linking and cannot be run.
package runnable

import (
	_ "embed"
	"fmt"
	"math/rand/v2"
	"strings"
)

//go:embed prelude.h
var prelude string

// The last functions call nothing, so a pointer to one of them makes no cycle.
const leaves = 5

var types = []string{"unsigned char", "unsigned short", "U", "unsigned long"}

type array struct {
	name, kind, space string
	length, align     int
}

type generator struct {
	*rand.Rand
	functions  int
	recursive  bool // its functions may call earlier ones
	hasCycle   bool // so the link cannot know the size of its stack
	arrays     []array
	hasPointer bool

	header strings.Builder // the declarations that every file gets
	files  []strings.Builder
	setUp  strings.Builder // what the host does before its launches
}

// Generate returns the files of a program, by name. The first defines extern "C" int entry(), which runs it.
func Generate(seed uint64) map[string]string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	g.files, g.functions, g.recursive = make([]strings.Builder, g.between(3, 5)), g.between(14, 30), g.IntN(4) == 0
	for i := range g.functions {
		g.declare("__device__ U f%d(U, U);", i)
	}
	g.addStatics()
	g.addArrays()
	g.addPointers()
	for i := range g.functions {
		g.define("__device__ NOINLINE U f%d(U x, U u) { %s return x + %[1]d; }", i, g.statements(i+1))
	}
	g.addKernels()

	files := map[string]string{"prelude.h": prelude}
	for i := range g.files {
		files[fmt.Sprintf("part%d.cu", i)] = "// compile: -std=c++17 -fmad=false\n#include \"prelude.h\"\n" + g.header.String() + g.files[i].String()
	}
	return files
}

func (g *generator) between(low, high int) int { return low + g.IntN(high-low+1) }

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) declare(format string, args ...any) {
	fmt.Fprintf(&g.header, format+"\n", args...)
}

// define adds to any one of the files.
func (g *generator) define(format string, args ...any) {
	fmt.Fprintf(&g.files[g.IntN(len(g.files))], format+"\n", args...)
}

func (g *generator) leaf() string { return fmt.Sprint("f", g.functions-1-g.IntN(leaves)) }

// addStatics gives every file symbols of the same names. Some files get equal constants.
func (g *generator) addStatics() {
	for i := range g.files {
		fmt.Fprintf(&g.files[i], `namespace { __shared__ U near[%d]; }
static __constant__ U own[4] = {%s};
static __device__ U mine[3] = {%d, %d, 5};
static __device__ NOINLINE U helper(U x, U u) { return x * %d + mine[u %% 3] + own[u %% 4]; }
`, 32*g.between(1, 6), pick(g, "1, 2, 3, 4", fmt.Sprint(i, ", 7, 8, 9")), i, 7*i, 2*i+3)
	}
}

func (g *generator) addArrays() {
	for i := range g.between(6, 12) {
		a := array{
			name: fmt.Sprint("g", i), kind: pick(g, types...), space: pick(g, "__device__", "__constant__", "__constant__", "__managed__"),
			length: g.between(1, 40), align: pick(g, 8, 8, 16, 64, 256),
		}
		var value string
		switch g.IntN(3) {
		case 1: // the same as others have
			value = " = {" + repeat(min(a.length, 4), ", ", func(i int) string { return fmt.Sprint(i + 1) }) + "}"
		case 2:
			value = " = {" + repeat(a.length, ", ", func(int) string { return fmt.Sprint(g.IntN(250)) }) + "}"
		}
		g.declare("alignas(%d) extern %s %s %s[%d];", a.align, a.space, a.kind, a.name, a.length)
		g.define("alignas(%d) %s %s %s[%d]%s;", a.align, a.space, a.kind, a.name, a.length, value)
		if g.arrays = append(g.arrays, a); a.space != "__managed__" && g.IntN(3) == 0 {
			fmt.Fprintf(&g.setUp, "{ %s v = %d; STORE(%s, v); }\n", a.kind, g.IntN(250), a.name)
		}
	}
}

// addPointers adds tables of functions, a pointer to a variable, and classes with virtual functions.
func (g *generator) addPointers() {
	for _, table := range [][2]string{{"__device__", "table"}, {"__constant__", "fixed_table"}} {
		g.declare("extern %s U (*%s[3])(U, U);", table[0], table[1])
		g.define("%s U (*%s[3])(U, U) = {%s, %s, %s};", table[0], table[1], g.leaf(), pick(g, g.leaf(), "weak<5>", "twin<1>"), g.leaf())
	}
	if a, space := pick(g, g.arrays...), pick(g, "__device__", "__constant__"); a.space != "__managed__" {
		g.declare("extern %s %s *pointer;", space, a.kind)
		g.define("%s %s *pointer = &%s[%d];", space, a.kind, a.name, a.length-1)
		g.hasPointer = true
	}
	for i := range 3 {
		g.declare("struct S%d : Shape { __device__ U area(U, U) const override; }; __device__ Shape *make%[1]d(void *);", i)
		g.define("__device__ U S%d::area(U x, U u) const { return %s(x + %[1]d, u); }", i, g.leaf())
		g.define("__device__ NOINLINE Shape *make%d(void *p) { Shape *s = new (p) S%[1]d; s->id = %[1]d; return s; }", i)
	}
}

// addKernels adds the kernels, of which the host launches most, and the entry.
func (g *generator) addKernels() {
	var launches string
	for i := range g.between(3, 8) {
		text := fmt.Sprintf("__global__ void k%d(U *p) { U x = p[SLOT], u = p[256]; %s p[SLOT] = f%d(x, u); }", i, g.statements(0), g.IntN(g.functions))
		if i < 2 || g.IntN(5) > 0 {
			text += fmt.Sprintf("\nvoid run%d(U *p) { LAUNCH(k%[1]d, p); LAUNCH(weak_kernel<%d>, p); }", i, g.between(2, 3))
			launches += fmt.Sprintf("print_hashes(run%d);\n", i)
			g.declare("void run%d(U *);", i)
		}
		g.define("%s", text)
	}
	if g.hasCycle {
		g.setUp.WriteString("#ifdef __CUDACC__\ncudaDeviceSetLimit(cudaLimitStackSize, 32768);\n#endif\n")
	}
	fmt.Fprintf(&g.files[0], "extern \"C\" int entry() {\n%s%sreturn 0;\n}\n", &g.setUp, launches)
}

func repeat(count int, separator string, item func(i int) string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = item(i)
	}
	return strings.Join(items, separator)
}
