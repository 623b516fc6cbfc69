package random

import "fmt"

const (
	globalSpace   = "__device__"
	managedSpace  = "MANAGED"
	constantSpace = "__constant__"
	sharedSpace   = "__shared__"
)

// The budgets are well below the hardware's limits. That leaves room for padding, for several instances of a template, and for tables.
const (
	sharedBudget   = 16 << 10
	constantBudget = 24 << 10
)

type element struct {
	name string
	size int
}

var elements = []element{{"char", 1}, {"short", 2}, {"int", 4}, {"float", 4}, {"long long", 8}, {"double", 8}}

// A variable is an array in one of the memory spaces.
type variable struct {
	symbol
	space       string
	element     element
	length      int
	alignment   string
	initialiser string
}

func (g *generator) planVariables() {
	var spaces []string
	for _, s := range []struct {
		feature feature
		space   string
	}{{globals, globalSpace}, {managed, managedSpace}, {constants, constantSpace}, {shared, sharedSpace}} {
		if g.has[s.feature] {
			spaces = append(spaces, s.space)
		}
	}
	if len(spaces) == 0 {
		return
	}
	owned := make([]int, len(g.files))
	for i := range g.between(2, 5*len(spaces)+2) {
		v := g.newVariable(pick(g, spaces...))
		v.symbol = symbol{fmt.Sprintf("var%d", i), external, g.anyFile()}
		switch {
		case g.has[statics] && g.chance(35):
			v.name, v.linkage = fmt.Sprintf("own%d", owned[v.file]), internal
			owned[v.file]++
		case g.has[weakFunctions] && (v.space == globalSpace || v.space == constantSpace) && g.chance(20):
			v.linkage, v.file = templated, inHeader
		}
		g.variables = append(g.variables, v)
	}
}

func (g *generator) newVariable(space string) *variable {
	v := &variable{space: space, element: pick(g, elements...)}
	v.length = pick(g, 1, 1, 2, 3, 4, 5, 7, 8, 13, 16, 32, 33, 64, 100, 257, 1000)
	switch space {
	case sharedSpace:
		v.fit(&g.sharedBytes, sharedBudget)
	case constantSpace:
		v.fit(&g.constantBytes, constantBudget)
	}
	if g.chance(25) {
		v.alignment = fmt.Sprintf("__align__(%d) ", pick(g, 8, 16, 16, 32, 64, 128, 256))
	}
	if space != sharedSpace && g.chance(60) {
		limit := pick(g, 1, 100, 100, 100) // 1 gives explicit zeros
		v.initialiser = " = {" + list(min(v.length, 6), ", ", func(int) string { return fmt.Sprint(g.IntN(limit)) }) + "}"
	}
	return v
}

func (v *variable) fit(spent *int, budget int) {
	if *spent+v.length*v.element.size > budget {
		v.length = 1
	}
	*spent += v.length * v.element.size
}

func (v *variable) head() string {
	return fmt.Sprintf("%s %s%s %s[%d]", v.space, v.alignment, v.element.name, v.name, v.length)
}

func (v *variable) definition() string { return v.prefix() + v.head() + v.initialiser + ";\n" }

func (v *variable) declaration() string {
	if v.linkage == external {
		return "extern " + v.head() + ";\n"
	}
	return v.definition()
}

// access returns statements that read the variable at a fixed or a computed index, and that may write it first.
func (g *generator) access(v *variable, name string) string {
	index := func() string {
		if g.chance(40) {
			return fmt.Sprint(g.IntN(v.length))
		}
		return fmt.Sprintf("(unsigned)(r + %d) %% %d", g.IntN(9), v.length)
	}
	write := ""
	if v.space == sharedSpace || v.space != constantSpace && g.chance(50) {
		write = fmt.Sprintf("%s[%s] += r; ", name, index())
	}
	if g.chance(10) {
		return fmt.Sprintf("%sr += (int)(size_t)&%s[%s];", write, name, index())
	}
	return fmt.Sprintf("%sr += (int)%s[%s];", write, name, index())
}

// A table is an array whose initialiser holds addresses: of functions, or else of data.
type table struct {
	name      string
	space     string
	file      int
	length    int
	prototype *prototype
}

func (g *generator) planTables() {
	add := func(p *prototype) {
		g.tables = append(g.tables, &table{
			name:  fmt.Sprintf("table%d", len(g.tables)),
			space: pick(g, globalSpace, globalSpace, constantSpace),
			file:  g.anyFile(), length: g.between(1, 4), prototype: p,
		})
	}
	if g.has[pointerCalls] {
		for range g.between(1, 3) {
			add(pick(g, g.functions...).prototype)
		}
	}
	if g.has[addresses] {
		for range g.between(1, 4) {
			add(nil)
		}
	}
}

func (t *table) head() string {
	if p := t.prototype; p != nil {
		return fmt.Sprintf("%s %s (*%s[%d])(%s)", t.space, p.result, t.name, t.length, p.parameters)
	}
	return fmt.Sprintf("%s const void *%s[%d]", t.space, t.name, t.length)
}

func (g *generator) defineTable(t *table) string {
	entry := func(int) string {
		if t.prototype != nil {
			return g.functionAddress(t.file, t.prototype)
		}
		return g.dataAddress(t)
	}
	return t.head() + " = {" + list(t.length, ", ", entry) + "};\n"
}

func (g *generator) dataAddress(t *table) string {
	v := pickWhere(g, g.variables, func(v *variable) bool {
		return v.visibleIn(t.file) && (v.space == globalSpace || v.space == constantSpace)
	})
	// The compiler refuses a cycle of tables within one file.
	other := pickWhere(g, g.tables, func(o *table) bool { return o.file != t.file || o.name < t.name })
	switch {
	case v != nil && g.chance(75):
		return fmt.Sprintf("&%s[%d]", v.reference(g), g.IntN(v.length))
	case other != nil && g.chance(50):
		return other.name
	}
	return pick(g, `"alpha"`, `"a longer string"`, "nullptr")
}
