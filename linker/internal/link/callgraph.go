package link

import (
	"errors"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/digraph"
	"github.com/cudalink/cudalink/linker/internal/parallel"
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

type callGraphReader struct {
	*callGraph
	ids           map[string]prototypeID
	latest        []prototype // by function: what its next row in .nv.prototype must agree with
	mismatches    []error
	sources       sources
	budget        cubin.TextBudget // of the current input
	takenInCopies []typed          // rows of copies that were ignored
	launched      []digraph.Node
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

	// nvlink believes an ignored copy that its address is taken only if code takes it.
	referenced := make([]bool, len(p.functions))
	for _, e := range r.references {
		referenced[e.To] = true
	}
	for _, t := range r.takenInCopies {
		if referenced[t.fn] || p.cfg.RepairInitializers {
			r.taken = append(r.taken, t)
		}
	}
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

func (r *callGraphReader) readAllPrototypes(p *program) (err error) {
	for _, o := range p.objects {
		r.budget = o.TextBudget()
		for i := range o.parts {
			switch o.parts[i].role {
			case roleCallGraph:
				err = r.readPointers(o, &o.Sections[i])
			case rolePrototypes:
				err = r.readPrototypes(o, &o.Sections[i])
			}
			if err != nil {
				return err
			}
		}
		if !dialectOf(o.origin.Toolkit).references {
			r.readDescriptors(o)
		}
	}
	return nil
}

// readDescriptors finds the kernels that an input launches, which CUDA 11 leaves out of the call graph for sm_90.
func (r *callGraphReader) readDescriptors(o *object) {
	for table := range o.sectionsOf(roleRelocations) {
		for row := range table.Relocations() {
			if int(row.Symbol) < len(o.symbols) && row.Type.Field().Use == cubin.UseDescriptor && o.symbols[row.Symbol].IsKernel() {
				r.launched = append(r.launched, o.symbols[row.Symbol].fn.node)
			}
		}
	}
}

// addLaunched counts the address of each launched kernel as taken, if no input has said so.
func (r *callGraphReader) addLaunched(functions int) {
	isTaken := make([]bool, functions)
	for _, t := range r.taken {
		isTaken[t.fn] = true
	}
	for _, kernel := range r.launched {
		if !isTaken[kernel] {
			isTaken[kernel], r.taken = true, append(r.taken, typed{kernel, r.intern("")})
		}
	}
}

// readPointers reads the rows of a call graph that name a prototype.
func (r *callGraphReader) readPointers(o *object, s *cubin.Section) error {
	for row := range s.CallGraphRows() {
		taken := row.Part == cubin.PartAddressTaken
		if !taken && row.Part != cubin.PartIndirectCalls {
			continue
		}
		fn, err := o.functionAt(row.Left, s)
		switch {
		case err != nil:
		case taken && o.ignores(row.Left):
			r.takenInCopies, err = r.appendTyped(r.takenInCopies, fn, o, row.Right, s)
		case taken:
			r.taken, err = r.appendTyped(r.taken, fn, o, row.Right, s)
			r.latest[fn.node] = prototype{r.taken[len(r.taken)-1].prototype, &o.own[row.Left]}
		case !o.ignores(row.Left):
			r.indirect, err = r.appendTyped(r.indirect, fn, o, row.Right, s)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *callGraphReader) appendTyped(list []typed, fn *function, o *object, offset uint32, s *cubin.Section) ([]typed, error) {
	id, err := r.prototypeAt(o, offset, s)
	return append(list, typed{fn.node, id}), err
}

func (r *callGraphReader) readPrototypes(o *object, s *cubin.Section) error {
	for index, offset := range s.Pairs() {
		fn, err := o.functionAt(index, s)
		if err != nil {
			return err
		}
		id, err := r.prototypeAt(o, offset, s)
		if err != nil {
			return err
		}
		r.declare(&o.own[index], fn, id)
	}
	return nil
}

func (r *callGraphReader) prototypeAt(o *object, offset uint32, s *cubin.Section) (prototypeID, error) {
	text, ok := o.String(offset)
	if !ok {
		return 0, o.errorf("section %s has a prototype outside the string table", s.Name)
	}
	if err := r.budget.Spend(text); err != nil {
		return 0, o.errorf("%w", err)
	}
	return r.intern(text), nil
}

func (r *callGraphReader) intern(text string) prototypeID {
	id, seen := r.ids[text]
	if !seen {
		id = prototypeID(len(r.prototypes))
		r.ids[text] = id
		r.prototypes = append(r.prototypes, text)
	}
	return id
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
