package random

import (
	"fmt"
	"strings"
)

// A prototype is a function's type. Every generated body works on one int, r, so a prototype also has
// the snippets that get r from the parameters, return it, and pass it to a call.
type prototype struct {
	result, parameters string
	first, last        string // the initial value of r, and the body's last statement
	call               string // a format for a call, which takes the callee's name
}

var prototypes = []*prototype{
	{"int", "int a", "a", "return r;", "r += %s(r - 1) * 3;"},
	{"int", "int a, int b", "a * b", "return r;", "r ^= %s(r, 7);"},
	{"float", "float a, float b", "(int)(a + b)", "return r;", "r += (int)%s(r, 1.5f);"},
	{"double", "double a, int b", "(int)a - b", "return r;", "r -= (int)%s(r, r);"},
	{"void", "int *a", "*a", "*a = r;", "{ int out = r; %s(&out); r += out; }"},
	{"long long", "long long a, char b, short c", "(int)(a >> b) + c", "return r;", "r += (int)%s(r, 2, 3);"},
	{"Block", "Block a", "a.word[3]", "a.word[r & 7] = r; return a;", "{ Block in = {{r, r}}; r += %s(in).word[1]; }"},
	{"unsigned", "", "threadIdx.x", "return r;", "r += %s();"},
}

type function struct {
	symbol
	prototype *prototype
	rank      int  // without recursion, a function calls only those of higher rank
	plainName bool // extern "C"
	otherFile int  // for strongAndWeak, the file that has the weak copy
}

func (g *generator) planFunctions() {
	used := make([]*prototype, g.between(1, 4))
	for i := range used {
		used[i] = pick(g, prototypes...)
	}
	owned := make([]int, len(g.files))
	for i := range g.between(3, 14) {
		f := &function{symbol: symbol{fmt.Sprintf("func%d", i), external, g.anyFile()}, prototype: pick(g, used...), rank: i}
		switch {
		case g.has[statics] && g.chance(30):
			f.name, f.linkage = fmt.Sprintf("local%d", owned[f.file]), internal
			owned[f.file]++
		case (g.has[weakFunctions] || g.has[unequalCopies]) && g.chance(45):
			f.linkage, f.file = pick(g, inlined, templated), inHeader
		case g.has[overrides] && g.chance(20):
			f.linkage, f.otherFile = strongAndWeak, (f.file+g.between(1, len(g.files)-1))%len(g.files)
		default:
			f.plainName = g.chance(15)
		}
		g.functions = append(g.functions, f)
	}
}

func (f *function) head() string {
	head := fmt.Sprintf("%s__device__ __noinline__ %s %s(%s)", f.prefix(), f.prototype.result, f.name, f.prototype.parameters)
	if f.plainName {
		return `extern "C" ` + head
	}
	return head
}

func (g *generator) defineFunction(f *function, file int) string {
	weakCopy := f.linkage == strongAndWeak && file == f.otherFile
	if file != f.file && !weakCopy {
		return ""
	}
	first := f.prototype.first
	if f.linkage == templated {
		first += " + N"
	}
	definition := f.head() + g.body(scope{file, f.rank}, first, f.prototype.last)
	if weakCopy {
		// nvcc ignores the weak attribute, and emits an inline function only if it is used.
		return fmt.Sprintf("inline %s__device__ int uses_%s(int r) { %s return r; }\n",
			definition, f.name, fmt.Sprintf(f.prototype.call, f.name))
	}
	return definition
}

func (g *generator) functionAddress(file int, p *prototype) string {
	f := pickWhere(g, g.functions, func(f *function) bool { return f.prototype == p && f.visibleIn(file) })
	if f == nil {
		return "nullptr"
	}
	return f.reference(g)
}

// A class derives from Base and overrides its one virtual method.
type class struct {
	name string
	file int
}

func (g *generator) planClasses() {
	if !g.has[virtualCalls] {
		return
	}
	for i := range g.between(1, 3) {
		g.classes = append(g.classes, &class{fmt.Sprintf("Derived%d", i), pick(g, inHeader, g.anyFile())})
	}
}

func (g *generator) declareClasses(b *strings.Builder) {
	if len(g.classes) == 0 {
		return
	}
	fmt.Fprintf(b, "struct Base {\n  __device__ virtual int apply(int a) %s\n  __device__ %s~Base() {}\n};\n",
		pick(g, "= 0;", "{ return a + 1; }"), pick(g, "", "virtual "))
	b.WriteString("inline __device__ __noinline__ int dispatch(Base *object, int a) { return object->apply(a) + 1; }\n")
	for _, c := range g.classes {
		fmt.Fprintf(b, "struct %s : Base {\n  int field = 2;\n  __device__ int apply(int a) override;\n};\n", c.name)
	}
}

func (g *generator) defineClasses(b *strings.Builder, file int) {
	for _, c := range g.classes {
		if c.file != file {
			continue
		}
		if file == inHeader {
			b.WriteString("inline ")
		}
		fmt.Fprintf(b, "__device__ int %s::apply(int a)%s", c.name,
			g.body(scope{file, g.IntN(len(g.functions))}, "a + field", "return r;"))
	}
}

type kernel struct {
	symbol
	attributes string
	extra      [2]string // further parameters, and the arguments that a launch gives them
}

func (g *generator) planKernels() {
	owned := make([]int, len(g.files))
	for i := range g.between(1, 7) {
		k := &kernel{symbol: symbol{fmt.Sprintf("kernel%d", i), external, g.anyFile()}}
		for g.files[k.file].fewRegisters {
			k.file = g.anyFile()
		}
		switch {
		case g.has[statics] && g.chance(20):
			k.name, k.linkage = fmt.Sprintf("entry%d", owned[k.file]), internal
			owned[k.file]++
		case g.has[weakFunctions] && g.chance(30):
			k.linkage, k.file = templated, inHeader
		}
		if g.has[launchBounds] && g.chance(60) {
			k.attributes += pick(g, "__launch_bounds__(64) ", "__launch_bounds__(256) ", "__launch_bounds__(128, 2) ")
		}
		if g.has[clusters] && g.chance(60) {
			k.attributes += pick(g, "CLUSTER(2) ", "CLUSTER(4) ")
		}
		k.extra = pick(g, [2]string{}, [2]string{", char, double", ", 1, 2"}, [2]string{", Block", ", Block{}"})
		g.kernels = append(g.kernels, k)
	}
}

func (k *kernel) head() string {
	return fmt.Sprintf("%s__global__ void %s%s(int *p%s)", k.prefix(), k.attributes, k.name, k.extra[0])
}

func (g *generator) defineKernel(k *kernel, file int) string {
	switch {
	case k.file == file:
		return k.head() + g.body(scope{file, kernelRank}, "p[threadIdx.x]", "*p = r;")
	case k.linkage == templated && !g.files[file].fewRegisters && g.chance(70):
		return fmt.Sprintf("template __global__ void %s(int *%s);\n", k.reference(g), k.extra[0])
	}
	return ""
}

// hostFunction returns host code that launches kernels and uses variables. That gives the object host references, which select the roots.
func (g *generator) hostFunction(file int) string {
	var b strings.Builder
	fmt.Fprintf(&b, "void host%d(int *p) {\n", file)
	for range g.IntN(4) {
		k := pickWhere(g, g.kernels, func(k *kernel) bool {
			return k.visibleIn(file) && (k.linkage != templated || !g.files[file].fewRegisters)
		})
		if k != nil {
			fmt.Fprintf(&b, "  %s<<<4, 32>>>(p%s);\n", k.reference(g), k.extra[1])
		}
	}
	for range g.IntN(3) {
		v := pickWhere(g, g.variables, func(v *variable) bool { return v.visibleIn(file) && v.space != sharedSpace })
		if v != nil {
			fmt.Fprintf(&b, "  cudaMemcpyToSymbol(%s, p, 1);\n", v.reference(g))
		}
	}
	return b.String() + "}\n"
}
