package verify

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// calls is the call graph of the live code, as the inputs describe it. It has a node for each
// entity, and then one for each prototype. An indirect call is an edge to its prototype, and the
// prototype has an edge to each function that such a call may reach.
type calls struct {
	*digraph.Components
	live       []bool // by node
	kernels    []*entity
	edges      []digraph.Edge // only those from live nodes
	prototypes map[string]digraph.Node
}

// A walk finds the live code, which docs/verify.md calls running code. It follows calls and
// references from the roots.
type walk struct {
	*checker
	inputCalls *digraph.Graph // the calls that the inputs list
	prototypes map[string]digraph.Node
	taken      map[takenBy]digraph.Node // the prototype under which an input takes a function's address
	targets    [][]digraph.Node         // by a prototype's node: the functions whose address live code or a variable holds
	live       []bool
	pending    []digraph.Node
	missing    map[*entity]bool
}

type takenBy struct {
	input    *object
	function *entity
}

// followRoots finds the live code. On the way it checks that the cubin has every root, and
// everything that its variables and its live code refer to.
func (c *checker) followRoots() *calls {
	w := &walk{checker: c, prototypes: map[string]digraph.Node{}, taken: map[takenBy]digraph.Node{}, missing: map[*entity]bool{}}
	edges := w.readCalls()
	nodes := len(c.entities) + len(w.prototypes)
	w.inputCalls, w.live, w.targets = digraph.New(nodes, edges), make([]bool, nodes), make([][]digraph.Node, nodes)

	for _, e := range c.entities {
		switch {
		case c.isRoot(e) && e.out == 0:
			w.missing[e] = true
			c.fail(Closure, "%s is missing, though the host may use it", e)
		case c.isRoot(e), e.kind.isVariable() && e.out != 0:
			w.visit(e.node)
		}
	}
	for len(w.pending) > 0 {
		n := w.pending[len(w.pending)-1]
		w.pending = w.pending[:len(w.pending)-1]
		w.expand(n)
	}

	for n, targets := range w.targets {
		for _, to := range targets {
			edges = append(edges, digraph.Edge{From: digraph.Node(n), To: to})
		}
	}
	edges = slices.DeleteFunc(edges, func(e digraph.Edge) bool { return !w.live[e.From] })
	result := &calls{Components: digraph.New(nodes, edges).Components(), live: w.live, edges: edges, prototypes: w.prototypes}
	for _, e := range c.entities {
		if e.kind == kindFunction && e.IsKernel() && w.live[e.node] {
			result.kernels = append(result.kernels, e)
		}
	}
	return result
}

// isRoot reports whether the host may launch a kernel or use a variable.
func (c *checker) isRoot(e *entity) bool {
	switch {
	case e.kind == kindFunction:
		return e.IsKernel() && (c.Kernels == nil || c.Kernels.Matches(e.Name))
	case e.kind != kindGlobal && e.kind != kindConstant, e.ambiguous, e.unlisted: // the host finds a variable by its name
		return false
	}
	return c.Variables == nil || c.Variables.Matches(e.Name)
}

// readCalls returns the calls that the prevailing copy of each function makes.
func (w *walk) readCalls() (edges []digraph.Edge) {
	for _, o := range w.inputs {
		for r := range o.callGraphEntries {
			from := o.entities[r.Left]
			switch {
			case from == nil:
			case r.Part == cubin.PartAddressTaken:
				w.taken[takenBy{o, from}] = w.prototype(o, r.Right)
			case from.input != o || from.index != r.Left:
			case r.Part == cubin.PartIndirectCalls:
				edges = append(edges, digraph.Edge{From: from.node, To: w.prototype(o, r.Right)})
			case r.Part == cubin.PartCalls && o.entities[r.Right] != nil:
				edges = append(edges, digraph.Edge{From: from.node, To: o.entities[r.Right].node})
			}
		}
	}
	return edges
}

func (w *walk) prototype(o *object, offset uint32) digraph.Node {
	text, _ := o.String(offset)
	n, ok := w.prototypes[text]
	if !ok {
		n = digraph.Node(len(w.entities) + len(w.prototypes))
		w.prototypes[text] = n
	}
	return n
}

// visit marks a node live: a function that may run, a variable that the cubin has, or a prototype
// that live code calls through a pointer.
func (w *walk) visit(n digraph.Node) {
	if isAbsent := int(n) < len(w.entities) && w.entities[n].kind.hasSymbol() && w.entities[n].out == 0; !isAbsent && !w.live[n] {
		w.live[n], w.pending = true, append(w.pending, n)
	}
}

func (w *walk) expand(n digraph.Node) {
	if int(n) >= len(w.entities) {
		for _, target := range w.targets[n] {
			w.visit(target)
		}
		return
	}
	e := w.entities[n]
	for _, callee := range w.inputCalls.Successors(n) {
		if w.visit(callee); int(callee) < len(w.entities) {
			w.require(w.entities[callee], e)
		}
	}
	for r, inCode := range e.relocations {
		w.followReference(e, r, inCode)
	}
}

// followReference follows one relocation of live code or of a variable. A reference that takes a
// function's address makes that function a target of indirect calls.
func (w *walk) followReference(from *entity, r cubin.Relocation, inCode bool) {
	e := from.input.entities[r.Symbol]
	if e == nil {
		return
	}
	w.require(e, from)
	use := r.Type.Field().Use
	isCall, isLabel := inCode && use == cubin.UseDriver, r.Addend != 0 || from.input.Symbols[r.Symbol].Value != 0
	switch {
	case e.kind != kindFunction && e.kind != kindDriverSymbol, isCall, isLabel:
	case e.IsKernel():
		w.visit(e.node) // device code may launch it
	default:
		key := takenBy{from.input, e}
		if prototype, ok := w.taken[key]; ok {
			delete(w.taken, key)
			if w.targets[prototype] = append(w.targets[prototype], e.node); w.live[prototype] {
				w.visit(e.node)
			}
		}
	}
}

// require reports a fault if the cubin lacks an entity that another one refers to.
func (w *walk) require(e, by *entity) {
	switch {
	case e.kind != kindUndefined && (!e.kind.hasSymbol() || e.out != 0), e.unlisted, w.missing[e]:
		return
	case e.kind == kindUndefined:
		w.fail(Closure, "%s names %s, which no input defines", by, e)
	default:
		w.fail(Closure, "%s is missing, though %s names it", e, by)
	}
	w.missing[e] = true
}
