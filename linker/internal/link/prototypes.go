package link

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A callGraphReader reads the rows that name prototypes, in the order of the inputs.
type callGraphReader struct {
	*callGraph
	ids           map[string]prototypeID
	latest        []prototype // by function: what its next row in .nv.prototype must agree with
	mismatches    []error
	sources       sources
	budget        cubin.TextBudget // of the current input
	takenInCopies []typed          // rows of copies that were ignored, which nvlink lists last
	launched      []digraph.Node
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
		if !dialectOf(o.origin.Toolkit).listsLaunched {
			r.readDescriptors(o)
		}
	}
	return nil
}

// readDescriptors finds the kernels that an input launches, which toolkits before 12.2 leave out of the call graph for sm_90.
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
