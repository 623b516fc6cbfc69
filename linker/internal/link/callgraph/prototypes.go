package callgraph

import (
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A declaration is one input's statement of a function's prototype.
type declaration struct {
	prototype PrototypeID
	by        *program.Symbol // that input's own symbol for the function; nil if no input has stated one
}

// A prototypeReader reads all entries that hold a prototype, in the order of the inputs.
type prototypeReader struct {
	graph  *Graph
	ids    map[string]PrototypeID
	budget cubin.TextBudget // of the current input

	latest    []declaration // by function: what its next entry in .nv.prototype must agree with
	conflicts []error
	sources   program.Sources

	takenInDiscarded []Pointer      // the addresses of copies that were discarded on read, which nvlink lists last
	launched         []digraph.Node // see findLaunchedKernels
}

func newPrototypeReader(p *program.Program) *prototypeReader {
	return &prototypeReader{
		graph:  &Graph{declared: make([]declaration, len(p.Functions))},
		ids:    map[string]PrototypeID{},
		latest: make([]declaration, len(p.Functions)),
	}
}

func (r *prototypeReader) readAll(p *program.Program) (err error) {
	ofObject := p.Dialect
	for _, o := range p.Objects {
		r.budget = o.TextBudget()
		for i := range o.InputSections {
			switch o.InputSections[i].Role {
			case program.RoleCallGraph:
				err = r.readPointers(o, &o.Sections[i])
			case program.RolePrototypes:
				err = r.readDeclarations(o, &o.Sections[i])
			}
			if err != nil {
				return err
			}
		}
		if ofObject.Toolkit != o.Origin.Toolkit {
			ofObject = dialect.Of(o.Origin.Toolkit)
		}
		if !ofObject.ListsLaunchedKernels {
			r.findLaunchedKernels(o)
		}
	}
	r.graph.AddressTaken = append(r.graph.AddressTaken, r.takenInDiscarded...)
	r.addLaunchedKernels()
	return nil
}

// readPointers reads those entries of .nv.callgraph that take a function's address or call through a pointer.
func (r *prototypeReader) readPointers(o *program.Object, s *cubin.Section) error {
	for entry := range s.CallGraphEntries() {
		isTaken := entry.Part == cubin.PartAddressTaken
		if !isTaken && entry.Part != cubin.PartIndirectCalls {
			continue
		}
		fn, err := functionAt(o, entry.Left, s)
		if err != nil {
			return err
		}
		isDiscarded := isDiscardedOnRead(o, entry.Left)
		if isDiscarded && !isTaken {
			continue
		}
		id, err := r.prototypeAt(o, entry.Right, s)
		if err != nil {
			return err
		}
		switch pointer := (Pointer{fn.Node, id}); {
		case isDiscarded:
			r.takenInDiscarded = append(r.takenInDiscarded, pointer)
		case isTaken:
			r.graph.AddressTaken = append(r.graph.AddressTaken, pointer)
			r.latest[fn.Node] = declaration{id, &o.Own[entry.Left]}
		default:
			r.graph.IndirectCalls = append(r.graph.IndirectCalls, pointer)
		}
	}
	return nil
}

// readDeclarations reads .nv.prototype.
func (r *prototypeReader) readDeclarations(o *program.Object, s *cubin.Section) error {
	for index, offset := range s.Pairs() {
		fn, err := functionAt(o, index, s)
		if err != nil {
			return err
		}
		id, err := r.prototypeAt(o, offset, s)
		if err != nil {
			return err
		}
		r.declare(fn, declaration{id, &o.Own[index]})
	}
	return nil
}

// declare records a function's prototype. As in nvlink, it must agree with the latest input that
// declared the function or took its address.
func (r *prototypeReader) declare(fn *program.Function, d declaration) {
	if latest := r.latest[fn.Node]; latest.by != nil && latest.prototype != d.prototype {
		a, b := r.graph.Prototypes[latest.prototype], r.graph.Prototypes[d.prototype]
		// Calls to driver functions have a calling convention of their own, which a program's own malloc need not state.
		if a.Signature() != b.Signature() || !cubin.IsDriverFunction(fn.Name) {
			r.conflicts = append(r.conflicts, r.conflict(latest.by, a, d.by, b))
			return
		}
	}
	r.latest[fn.Node], r.graph.declared[fn.Node] = d, d
}

func (r *prototypeReader) conflict(a *program.Symbol, ofA cubin.Prototype, b *program.Symbol, ofB cubin.Prototype) error {
	if ofA.Signature() == ofB.Signature() {
		const text = " with convention %q"
		return r.sources.Conflict("function has two calling conventions", a, fmt.Sprintf(text, ofA.Convention()), b, fmt.Sprintf(text, ofB.Convention()))
	}
	return r.sources.Conflict("function has two prototypes", a, " as "+ofA.String(), b, " as "+ofB.String(), program.SameDeclaration)
}

// prototypeAt returns the prototype at an offset in an object's string table.
func (r *prototypeReader) prototypeAt(o *program.Object, offset uint32, s *cubin.Section) (PrototypeID, error) {
	text, ok := o.String(offset)
	if !ok {
		return 0, o.Errorf("section %s has a prototype outside the string table", s.Name)
	}
	if err := r.budget.Spend(text); err != nil {
		return 0, o.Errorf("%w", err)
	}
	return r.intern(text), nil
}

func (r *prototypeReader) intern(text string) PrototypeID {
	id, seen := r.ids[text]
	if !seen {
		id = PrototypeID(len(r.graph.Prototypes))
		r.ids[text] = id
		r.graph.Prototypes = append(r.graph.Prototypes, cubin.Prototype(text))
	}
	return id
}

// findLaunchedKernels finds, by their relocations, the kernels that an object's device code launches.
// Older toolkits leave those out of the call graph for sm_90.
func (r *prototypeReader) findLaunchedKernels(o *program.Object) {
	for table := range o.SectionsOf(program.RoleRelocations) {
		for entry := range table.Relocations() {
			if int(entry.Symbol) < len(o.Resolved) && entry.Type.Field().Use == cubin.UseDescriptor && o.Resolved[entry.Symbol].IsKernel() {
				r.launched = append(r.launched, o.Resolved[entry.Symbol].Func.Node)
			}
		}
	}
}

// addLaunchedKernels counts the address of each launched kernel as taken, unless an input has said so already.
func (r *prototypeReader) addLaunchedKernels() {
	g := r.graph
	isTaken := make([]bool, len(g.declared))
	for _, taken := range g.AddressTaken {
		isTaken[taken.Func] = true
	}
	for _, kernel := range r.launched {
		if !isTaken[kernel] {
			isTaken[kernel], g.AddressTaken = true, append(g.AddressTaken, Pointer{kernel, r.intern("")})
		}
	}
}
