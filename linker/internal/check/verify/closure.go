package verify

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// calls says what may run, and within which kernels. It has a node for each entity and then one for each
// prototype. A call through a pointer leads to its prototype, and that to each function that it may reach.
type calls struct {
	*digraph.Components
	runs       []bool // by node
	kernels    []*entity
	edges      []digraph.Edge // from what may run
	prototypes map[string]digraph.Node
}

// A walk follows calls and references from the roots.
type walk struct {
	*checker
	stated     *digraph.Graph // the calls that the inputs list
	prototypes map[string]digraph.Node
	taken      map[takenBy]digraph.Node // the prototype under which an input takes a function's address
	targets    [][]digraph.Node         // by node of a prototype: the functions whose address running code or data holds
	runs       []bool
	pending    []digraph.Node
	missing    map[*entity]bool
}

type takenBy struct {
	input    *object
	function *entity
}

// followRoots checks that the cubin has every root, and all that is named by its variables and by the code that may run.
func (c *checker) followRoots() *calls {
	w := &walk{checker: c, prototypes: map[string]digraph.Node{}, taken: map[takenBy]digraph.Node{}, missing: map[*entity]bool{}}
	edges := w.readCalls()
	nodes := len(c.entities) + len(w.prototypes)
	w.stated, w.runs, w.targets = digraph.New(nodes, edges), make([]bool, nodes), make([][]digraph.Node, nodes)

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
	edges = slices.DeleteFunc(edges, func(e digraph.Edge) bool { return !w.runs[e.From] })
	result := &calls{Components: digraph.New(nodes, edges).Components(), runs: w.runs, edges: edges, prototypes: w.prototypes}
	for _, e := range c.entities {
		if e.kind == kindFunction && e.IsKernel() && w.runs[e.node] {
			result.kernels = append(result.kernels, e)
		}
	}
	return result
}

func (c *checker) isRoot(e *entity) bool {
	switch {
	case e.kind == kindFunction:
		return e.IsKernel() && (c.Kernels == nil || c.Kernels.Matches(e.Name))
	case e.kind != kindGlobal && e.kind != kindConstant, e.ambiguous, e.unlisted: // the host finds a variable by its name
		return false
	}
	return c.Kernels == nil || c.Variables.Matches(e.Name)
}

// readCalls returns the calls of the copies that the cubin has.
func (w *walk) readCalls() (edges []digraph.Edge) {
	for _, o := range w.inputs {
		for r := range o.callGraphRows {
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

// visit notes that a function may run, that a variable is there, or that a pointer of some prototype is called.
func (w *walk) visit(n digraph.Node) {
	if isAbsent := int(n) < len(w.entities) && w.entities[n].kind.hasSymbol() && w.entities[n].out == 0; !isAbsent && !w.runs[n] {
		w.runs[n], w.pending = true, append(w.pending, n)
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
	for _, callee := range w.stated.Successors(n) {
		if w.visit(callee); int(callee) < len(w.entities) {
			w.require(w.entities[callee], e)
		}
	}
	for r, inCode := range e.relocations {
		w.name(e, r, inCode)
	}
}

// name follows one relocation of running code or of a variable.
func (w *walk) name(from *entity, r cubin.Relocation, inCode bool) {
	e := from.input.entities[r.Symbol]
	if e == nil {
		return
	}
	w.require(e, from)
	use := r.Type.Field().Use
	isCall, isLabel := inCode && use == cubin.UseDriver, r.Addend != 0 || from.input.Symbols[r.Symbol].Value != 0
	switch {
	case e.kind != kindFunction && e.kind != kindProvided, isCall, isLabel:
	case e.IsKernel():
		w.visit(e.node) // device code may launch it
	default:
		key := takenBy{from.input, e}
		if prototype, ok := w.taken[key]; ok {
			delete(w.taken, key)
			if w.targets[prototype] = append(w.targets[prototype], e.node); w.runs[prototype] {
				w.visit(e.node)
			}
		}
	}
}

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
