// Package callgraph builds the program's call graph from the inputs' .nv.callgraph and
// .nv.prototype sections, and checks that all inputs agree on each function's prototype.
//
// The compiler records each direct call, each function whose address is taken, and the prototype
// of each call through a pointer. Such a call may reach every function of that prototype whose
// address is taken. The graph has one node for each prototype to stand between the two, so
// n indirect calls and m targets make n+m edges, and not n*m.
package callgraph

import (
	"errors"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A Graph is the call graph of the whole program, dead functions included.
type Graph struct {
	// The embedded graph has a node for each function, and after those a node for each prototype.
	*digraph.Graph

	Calls         []digraph.Edge
	References    []digraph.Edge // from a function to a function whose address it uses
	IndirectCalls []Pointer      // a function, and a prototype that it calls through a pointer
	AddressTaken  []Pointer      // a function whose address is taken, and its own prototype

	Prototypes []cubin.Prototype // by PrototypeID
	declared   []declaration     // by function
}

// A PrototypeID stands for a function's signature and calling convention.
type PrototypeID = int32

// A Pointer pairs a function with the prototype of a function pointer.
type Pointer struct {
	Func      digraph.Node
	Prototype PrototypeID
}

// Build reads the call graph. Its error joins one for each function that has two prototypes.
func Build(p *program.Program) (*Graph, error) {
	r := newPrototypeReader(p)
	// The numbers of prototypes depend on the order of the inputs, so one job reads them all.
	// The edges of each input are another job.
	edges := make([]objectEdges, len(p.Objects))
	err := parallel.Try(1+len(p.Objects), func(job int) error {
		if job == 0 {
			return r.readAll(p)
		}
		return edges[job-1].read(p.Objects[job-1])
	})
	if err != nil {
		return nil, err
	}
	g := r.graph
	calls, references := make([][]digraph.Edge, len(edges)), make([][]digraph.Edge, len(edges))
	for i, e := range edges {
		calls[i], references[i] = e.calls, e.references
	}
	g.Calls, g.References = slices.Concat(calls...), slices.Concat(references...)
	g.connect()
	return g, errors.Join(r.conflicts...)
}

// connect joins the direct and the indirect calls into one graph.
func (g *Graph) connect() {
	firstPrototype := digraph.Node(len(g.declared))
	edges := slices.Grow(slices.Clip(g.Calls), len(g.IndirectCalls)+len(g.AddressTaken))
	for _, call := range g.IndirectCalls {
		edges = append(edges, digraph.Edge{From: call.Func, To: firstPrototype + call.Prototype})
	}
	for _, taken := range g.AddressTaken {
		edges = append(edges, digraph.Edge{From: firstPrototype + taken.Prototype, To: taken.Func})
		g.declared[taken.Func].by = nil // its entry in .nv.callgraph already gives its prototype
	}
	g.Graph = digraph.New(int(firstPrototype)+len(g.Prototypes), edges)
}

// IsPrototype reports whether a node stands for the calls through one type of pointer, and not for a function.
func (g *Graph) IsPrototype(n digraph.Node) bool { return int(n) >= len(g.declared) }

// Declared returns the prototype of a function's entry in .nv.prototype, and whether the function needs such an entry.
func (g *Graph) Declared(fn digraph.Node) (PrototypeID, bool) {
	return g.declared[fn].prototype, g.declared[fn].by != nil
}

// AllPossibleCalls returns the direct calls, and then an edge from each indirect call to each function that it may reach.
func (g *Graph) AllPossibleCalls() []digraph.Edge {
	targets := make([][]digraph.Node, len(g.Prototypes))
	seen := map[Pointer]bool{}
	for _, taken := range g.AddressTaken {
		if !seen[taken] {
			seen[taken], targets[taken.Prototype] = true, append(targets[taken.Prototype], taken.Func)
		}
	}
	edges := slices.Clone(g.Calls)
	for _, call := range g.IndirectCalls {
		for _, to := range targets[call.Prototype] {
			edges = append(edges, digraph.Edge{From: call.Func, To: to})
		}
	}
	return edges
}

// objectEdges are those entries of one object's call graph that join two functions.
type objectEdges struct{ calls, references []digraph.Edge }

func (e *objectEdges) read(o *program.Object) error {
	for s := range o.SectionsOf(program.RoleCallGraph) {
		e.calls = slices.Grow(e.calls, len(s.Data)/cubin.PairSize)
		for entry := range s.CallGraphEntries() {
			list := &e.calls
			switch entry.Part {
			case cubin.PartCalls:
			case cubin.PartReferences:
				list = &e.references
			case cubin.PartAddressTaken, cubin.PartIndirectCalls:
				continue
			default:
				return o.Errorf("section %s has a part numbered %d, which cudalink cannot link", s.Name, int32(entry.Part))
			}
			from, err := functionAt(o, entry.Left, s)
			if err != nil {
				return err
			}
			if isDiscardedOnRead(o, entry.Left) {
				continue
			}
			to, err := functionAt(o, entry.Right, s)
			if err != nil {
				return err
			}
			*list = append(*list, digraph.Edge{From: from.Node, To: to.Node})
		}
	}
	return nil
}

// isDiscardedOnRead reports whether a symbol is a copy of a function that an earlier input's copy prevails over.
// As in nvlink, the calls of such a copy do not count, but those of a copy that is discarded later do.
func isDiscardedOnRead(o *program.Object, symbol uint32) bool {
	fn := o.Own[symbol].Func
	return fn != nil && fn.IsDiscardedOnRead()
}

// functionAt returns the prevailing function for a symbol index that a table holds.
func functionAt(o *program.Object, index uint32, table *cubin.Section) (*program.Function, error) {
	s, err := o.SymbolAt(index, table)
	if err != nil {
		return nil, err
	}
	if !s.IsFunction() {
		return nil, o.Errorf("section %s lists %s, which is not a function", table.Name, s.Name)
	}
	return s.Func, nil
}
