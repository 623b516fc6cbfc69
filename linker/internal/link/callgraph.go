package link

import (
	"errors"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A callGraph joins the inputs' .nv.callgraph and .nv.prototype sections.
type callGraph struct {
	calls      []digraph.Edge
	references []digraph.Edge // to a function whose address the first one uses
	indirect   []typed        // a function, and a prototype that it calls through a pointer
	taken      []typed        // a function whose address is taken, and its prototype

	// graph has a node for each function, then one for each prototype. An indirect
	// call leads to its prototype, and that to each function that it may call.
	graph *digraph.Graph

	prototypes []string    // by prototypeID
	declared   []prototype // by function
}

// A prototypeID stands for a function's signature and calling convention.
type prototypeID = int32

type typed struct {
	fn        digraph.Node
	prototype prototypeID
}

// A prototype is a function's row in .nv.prototype.
type prototype struct {
	id   prototypeID
	from *symbol // nil if it has none
}

func readCallGraph(p *program) (*callGraph, error) {
	r := callGraphReader{callGraph: &callGraph{declared: make([]prototype, len(p.functions))}, ids: map[string]prototypeID{}}
	r.latest = make([]prototype, len(p.functions))
	// Prototypes depend on the order of the inputs, so they are one job. Each input's edges are another.
	edges := make([]objectEdges, len(p.objects))
	err := parallel.Try(1+len(p.objects), func(job int) error {
		if job == 0 {
			return r.readAllPrototypes(p)
		}
		return edges[job-1].read(p.objects[job-1])
	})
	if err != nil {
		return nil, err
	}
	calls, references := make([][]digraph.Edge, len(edges)), make([][]digraph.Edge, len(edges))
	for i, e := range edges {
		calls[i], references[i] = e.calls, e.references
	}
	r.calls, r.references = slices.Concat(calls...), slices.Concat(references...)

	r.taken = append(r.taken, r.takenInCopies...)
	r.addLaunched(len(p.functions))
	r.connect(len(p.functions))
	return r.callGraph, errors.Join(r.mismatches...)
}

func (g *callGraph) connect(functions int) {
	edges := slices.Grow(slices.Clip(g.calls), len(g.indirect)+len(g.taken))
	for _, call := range g.indirect {
		edges = append(edges, digraph.Edge{From: call.fn, To: digraph.Node(functions) + call.prototype})
	}
	for _, t := range g.taken {
		edges = append(edges, digraph.Edge{From: digraph.Node(functions) + t.prototype, To: t.fn})
		g.declared[t.fn].from = nil // the row of its address has its prototype
	}
	g.graph = digraph.New(functions+len(g.prototypes), edges)
}

// objectEdges are the rows of one input that name two functions.
type objectEdges struct{ calls, references []digraph.Edge }

func (e *objectEdges) read(o *object) error {
	for s := range o.sectionsOf(roleCallGraph) {
		e.calls = slices.Grow(e.calls, len(s.Data)/cubin.PairSize)
		for row := range s.CallGraphRows() {
			list := &e.calls
			switch row.Part {
			case cubin.PartCalls:
			case cubin.PartReferences:
				list = &e.references
			case cubin.PartAddressTaken, cubin.PartIndirectCalls:
				continue
			default:
				return o.errorf("section %s has a part numbered %d, which cudalink cannot link", s.Name, int32(row.Part))
			}
			from, err := o.functionAt(row.Left, s)
			if err != nil {
				return err
			}
			if o.ignores(row.Left) {
				continue
			}
			to, err := o.functionAt(row.Right, s)
			if err != nil {
				return err
			}
			*list = append(*list, digraph.Edge{From: from.node, To: to.node})
		}
	}
	return nil
}

// ignores reports whether a symbol is a copy of a function whose rows do not count.
func (o *object) ignores(symbol uint32) bool {
	body := o.own[symbol].fn
	return body != nil && body.fate.ignored()
}

func (o *object) functionAt(index uint32, table *cubin.Section) (*function, error) {
	s, err := o.symbolAt(index, table)
	if err != nil {
		return nil, err
	}
	if !s.isFunction() {
		return nil, o.errorf("section %s lists %s, which is not a function", table.Name, s.Name)
	}
	return s.fn, nil
}
