package random

import (
	"fmt"
	"strings"
)

// A scope says where a body is. Its file decides which names it can see, and its rank decides which functions it may call.
type scope struct {
	file int
	rank int
}

const kernelRank = -1

// statements lists what each feature adds to a body. A statement updates the int r; it is
// empty when the scope holds nothing for it to use.
var statements = []struct {
	feature feature
	weight  int
	write   func(*generator, scope) string
}{
	{recursion, 2, (*generator).callBack},
	{pointerCalls, 3, (*generator).pointerCall},
	{virtualCalls, 2, (*generator).virtualCall},
	{globals, 3, variableIn(globalSpace)},
	{managed, 2, variableIn(managedSpace)},
	{constants, 3, variableIn(constantSpace)},
	{shared, 4, variableIn(sharedSpace)},
	{shared, 3, (*generator).localShared},
	{weakFunctions, 1, (*generator).localStatic},
	{addresses, 2, (*generator).readTable},
	{frames, 2, (*generator).frame},
	{pressure, 2, (*generator).manyRegisters},
	{literals, 1, (*generator).doubleLiterals},
	{literals, 1, (*generator).jumpTable},
	{barriers, 2, (*generator).namedBarrier},
	{barriers, 1, oneOf("__syncthreads();", "r += __syncthreads_count(r & 1);")},
	{dynamicShared, 2, oneOf(
		"dynamic_words[r & 31] = r; r += dynamic_words[3];",
		"r += (int)dynamic_doubles[r & 7];",
		"dynamic_bytes[5] = r; r += dynamic_bytes[r & 63];")},
	{dynamicFrames, 1, oneOf("\n#if __CUDA_ARCH__ >= 520\n" +
		"  { volatile int *room = (int *)alloca((r & 60) + 8); room[r & 1] = r; r += room[1]; }\n#endif")},
	{systemCalls, 2, oneOf(
		`printf("%d\n", r);`,
		`printf("%s and %f\n", "text", r * 0.5);`,
		"assert(r != 77);",
		"{ volatile int *heap = (int *)malloc(r & 252); *heap = r; r += heap[1]; free((void *)heap); }",
		"if (r == 12345) __trap();")},
	{mathHelpers, 2, oneOf(
		"r += (int)(((long long)r << 33) / (r | 5));",
		"r += (int)((unsigned long long)clock64() % (unsigned long long)(r * 77777777777ll));",
		"r += (int)(1000.0 / r);",
		"r += (int)((r + 1.25f) / r);",
		"r += (int)sqrt((double)r);",
		"r += (int)sqrtf(r);",
		"r += (int)(9 * exp(r * 0.01));",
		"r += (int)(9 * sinf(r));",
		"r += (int)(9 * cos((double)r));")},
	{textures, 1, oneOf(
		unlessClang("r += (int)tex2D<float>((cudaTextureObject_t)r, 0.5f, r);"),
		unlessClang("r += tex1Dfetch<int>((cudaTextureObject_t)r, r);"),
		unlessClang("surf2Dwrite(r, (cudaSurfaceObject_t)r, 4, r);"))},
	{warpIntrinsics, 2, oneOf(
		"r += __shfl_xor_sync(0xffffffff, r, 1);",
		"r += __ballot_sync(r, r & 2);",
		"if (r & 4) { __syncwarp(__activemask()); r += __shfl_sync(r, r, 0); }",
		"\n#if __CUDA_ARCH__ >= 700\n  r += __match_any_sync(r, r);\n#endif")},
	{clusters, 1, oneOf("\n#if __CUDA_ARCH__ >= 900\n" +
		`  asm volatile("barrier.cluster.arrive; barrier.cluster.wait; mov.u32 %0, %%cluster_ctarank;" : "=r"(r));` +
		"\n#endif")},
}

func (g *generator) body(s scope, first, last string) string {
	var lines []string
	calls := pick(g, 0, 1, 1, 2)
	if s.rank == kernelRank {
		calls = pick(g, 0, 1, 2, 2, 3, 4)
	}
	for range calls {
		lines = append(lines, g.call(s, func(f *function) bool { return f.rank > s.rank }))
	}
	for range g.IntN(5) {
		lines = append(lines, g.statement(s))
	}
	g.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })

	var b strings.Builder
	fmt.Fprintf(&b, " {\n  int r = %s;\n", first)
	for _, line := range lines {
		if line == "" {
			continue
		}
		if !strings.HasPrefix(line, "\n#") {
			line = "\n  " + line
		}
		// Each file defines FLAVOUR as it likes, so this makes the copies of a weak function differ in registers, stack and callees.
		if s.file == inHeader && g.has[unequalCopies] && g.chance(35) {
			line = fmt.Sprintf("\n#if FLAVOUR != %d%s\n#endif", g.IntN(3), line)
		}
		b.WriteString(line[1:] + "\n")
	}
	return b.String() + "  " + last + "\n}\n"
}

func (g *generator) statement(s scope) string {
	var choices []func(*generator, scope) string
	for _, kind := range statements {
		for i := 0; g.has[kind.feature] && i < kind.weight; i++ {
			choices = append(choices, kind.write)
		}
	}
	if len(choices) == 0 {
		return ""
	}
	return pick(g, choices...)(g, s)
}

func oneOf(texts ...string) func(*generator, scope) string {
	return func(g *generator, _ scope) string { return pick(g, texts...) }
}

func unlessClang(text string) string { return "\n#ifndef __clang__\n  " + text + "\n#endif" }

func (g *generator) call(s scope, ok func(*function) bool) string {
	f := pickWhere(g, g.functions, func(f *function) bool { return f.visibleIn(s.file) && ok(f) })
	if f == nil {
		return ""
	}
	return fmt.Sprintf(f.prototype.call, f.reference(g))
}

func (g *generator) callBack(s scope) string {
	direct := g.chance(30)
	call := g.call(s, func(f *function) bool { return f.rank == s.rank || f.rank < s.rank && !direct })
	if call == "" {
		return ""
	}
	return "if (r > 3) " + call
}

func (g *generator) pointerCall(s scope) string {
	t := pickWhere(g, g.tables, func(t *table) bool { return t.prototype != nil })
	slot := fmt.Sprintf("%s[(unsigned)r %% %d]", t.name, t.length)
	p := pick(g, g.functions...).prototype
	switch {
	case t.space == globalSpace && g.chance(25):
		return fmt.Sprintf("%s = %s;", slot, g.functionAddress(s.file, t.prototype))
	case g.chance(25):
		return fmt.Sprintf("{ %s (*volatile callee)(%s) = %s; %s }",
			p.result, p.parameters, g.functionAddress(s.file, p), fmt.Sprintf(p.call, "callee"))
	}
	return fmt.Sprintf(t.prototype.call, slot)
}

func (g *generator) virtualCall(scope) string {
	name := pick(g, g.classes...).name
	return pick(g,
		"{ "+name+" object; r += dispatch(&object, r); }",
		"{ Base *object = new "+name+"; r += dispatch(object, r); delete object; }",
		"r += ((Base *)(size_t)r)->apply(r);")
}

func variableIn(space string) func(*generator, scope) string {
	return func(g *generator, s scope) string {
		v := pickWhere(g, g.variables, func(v *variable) bool { return v.space == space && v.visibleIn(s.file) })
		if v == nil {
			return ""
		}
		return g.access(v, v.reference(g))
	}
}

func (g *generator) localVariable(storage, space string) string {
	v := g.newVariable(space)
	// Copies of a weak function may hold different variables, and equal names need equal sizes.
	name := fmt.Sprintf("kept%d", v.length*v.element.size)
	return fmt.Sprintf("{ %s %s%s %s[%d]%s; %s }", storage, v.alignment, v.element.name, name, v.length, v.initialiser, g.access(v, name))
}

func (g *generator) localShared(scope) string { return g.localVariable(sharedSpace, sharedSpace) }

func (g *generator) localStatic(scope) string { return g.localVariable("static", globalSpace) }

func (g *generator) readTable(scope) string {
	t := pickWhere(g, g.tables, func(t *table) bool { return t.prototype == nil })
	return fmt.Sprintf("r += *(const char *)%s[(unsigned)r %% %d];", t.name, t.length)
}

// flavoured makes a size differ between the files' copies of a function in the header.
func flavoured(s scope, size, step int) string {
	if s.file == inHeader {
		return fmt.Sprintf("(%d + %d * FLAVOUR)", size, step)
	}
	return fmt.Sprint(size)
}

func (g *generator) frame(s scope) string {
	length := flavoured(s, pick(g, 3, 5, 16, 41, 100, 600), 8)
	return fmt.Sprintf("{ volatile %s frame[%s]; frame[(unsigned)r %% %[2]s] = r; r += (int)frame[2]; }",
		pick(g, elements...).name, length)
}

// manyRegisters keeps values alive across a loop that cannot be unrolled.
func (g *generator) manyRegisters(s scope) string {
	return fmt.Sprintf(`{
    const int n = %s;
    int live[n];
    _Pragma("unroll") for (int i = 0; i < n; i++) live[i] = r + i;
    _Pragma("unroll 1") for (int turn = 0; turn < r; turn++) {
      _Pragma("unroll") for (int i = 0; i < n; i++) live[i] = live[i] * live[(i + 1) %% n] + turn;
    }
    r += live[0];
  }`, flavoured(s, pick(g, 12, 20, 28, 40, 56), 7))
}

func (g *generator) doubleLiterals(scope) string {
	step := func(int) string {
		// A few values recur, so that functions share literals.
		return fmt.Sprintf("x = x * x + %v;", pick(g, 0.1, 3.141592653589793, g.Float64(), g.Float64()))
	}
	return "{ double x = r; " + list(g.between(1, 5), " ", step) + " r += (int)x; }"
}

func (g *generator) jumpTable(scope) string {
	arm := func(i int) string {
		return fmt.Sprintf("    case %d: r = %s + %d; break;\n", i,
			pick(g, "r * r", "r / 7", "__popc(r)", "(int)clock()", "r % (r >> 4)", "(int)__brev(r)"), g.IntN(1000))
	}
	return "switch (r & 31) {\n" + list(g.between(5, 14), "", arm) + "  }"
}

func (g *generator) namedBarrier(scope) string {
	if g.chance(10) {
		return `asm volatile("bar.sync %0, 64;" ::"r"(r & 15));`
	}
	return fmt.Sprintf(`asm volatile("bar.%s %d, 64;");`, pick(g, "sync", "arrive"), g.between(1, 15))
}
