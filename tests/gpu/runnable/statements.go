package runnable

import (
	"fmt"
	"strings"
)

// statements returns the body of a function or a kernel. It mixes x with what each kind of memory
// holds, and calls functions from the number first on. u is the same in every thread, so it may steer a barrier.
func (g *generator) statements(first int) string {
	isInner := first <= g.functions-leaves
	call := func() string {
		if !isInner {
			return ""
		}
		return fmt.Sprintf("x += f%d(x, u + 1);", g.between(first, g.functions-1))
	}
	choices := g.directStatements(call)
	g.Shuffle(len(choices), func(i, j int) { choices[i], choices[j] = choices[j], choices[i] })
	picked := choices[:g.between(1, 3)]
	if !isInner {
		return strings.Join(picked, " ")
	}
	if g.IntN(2) == 0 {
		picked = append(picked, call())
	}
	for _, rare := range []string{
		"x += table[u % 3](x, u);",
		"x += fixed_table[u % 3](x, u);",
		fmt.Sprintf("{ unsigned long room[2]; x += make%d(room)->twice(x, u); }", g.IntN(3)),
		"{ volatile U *m = (U *)malloc(8); m[1] = x; x += m[1]; free((void *)m); }",
	} {
		if g.IntN(12) == 0 {
			picked = append(picked, rare)
			g.hasCycle = g.hasCycle || strings.Contains(rare, "twice") // it calls through a pointer of its own prototype
		}
	}
	if g.recursive && g.IntN(10) == 0 {
		g.hasCycle = true
		picked = append(picked, fmt.Sprintf("if (u < 3) x += 2 * f%d(x, u + 1);", g.IntN(g.functions-leaves)))
	}
	return strings.Join(picked, " ")
}

// directStatements returns one statement of each kind that needs no pointer to a function. Those that fill
// memory make a call before they read it back, so that a callee whose memory overlaps it changes the result.
func (g *generator) directStatements(call func() string) []string {
	a, n, registers := pick(g, g.arrays...), g.between(2, 6), pick(g, 8, 24, 50, 90)
	list := []string{
		fmt.Sprintf("{ __shared__ %[1]s s[%[2]d * 32]; volatile %[1]s *v = s; for (int i = 0; i < %[2]d; i++) v[i * 32 + LANE] = x + i; __syncthreads(); "+
			"%[3]s for (int i = 0; i < %[2]d; i++) x = x * 3 + v[i * 32 + LANE]; }", pick(g, types...), n, call()),
		fmt.Sprintf("{ volatile U a[%[1]d]; for (int i = 0; i < %[1]d; i++) a[i] = x * i; %[2]s for (int i = 0; i < %[1]d; i++) x ^= a[i] + i; }", 9*n, call()),
		fmt.Sprintf("{ volatile U *v = near; v[LANE] = x; %s x += v[LANE] * 7; }", call()),
		fmt.Sprintf("{ volatile U *v = spill; v[LANE] = x; %s x += v[LANE] * 9; }", call()),
		fmt.Sprintf("x += %[1]s[x %% %[2]d] + %[1]s[%[2]d - 1] + misaligned(%[1]s, %[3]d);", a.name, a.length, a.align),
		fmt.Sprintf("x += weak<%d>(x, u); x += twin<%d>(x, u);", pick(g, 2, 3, 5), g.between(1, 4)),
		fmt.Sprintf("BAR(%d);", g.between(1, 15)),
		fmt.Sprintf("x += (U)((x %% 4093) * %.12f / (u + %.12f) * 1000);", g.Float64(), g.Float64()+1),
		"x += (U)(((unsigned long)x * 0x9e3779b97f4a7c15) / ((unsigned long)u * 0x100000001 + 7));",
		"x += helper(x, u);",
		"switch (u * 7 % 9) { " + repeat(9, " ", func(i int) string {
			return fmt.Sprintf("case %d: x = x * %d + (x >> %d); break;", i, 2*g.between(1, 498)+1, i+1)
		}) + " }",
		"{ " + repeat(registers, " ", func(i int) string { return fmt.Sprintf("U r%d = x + %[1]d;", i) }) +
			" for (U j = 0; j < u % 3 + 1; j++) { " +
			repeat(registers, " ", func(i int) string { return fmt.Sprintf("r%d = r%[1]d * 5 + (r%d >> 3);", i, (i+1)%registers) }) +
			" } x = " + repeat(registers, " ^ ", func(i int) string { return fmt.Sprint("r", i) }) + "; }",
	}
	if g.hasPointer {
		list = append(list, "x += *pointer;")
	}
	return list
}
