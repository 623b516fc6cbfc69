package program

import (
	"cmp"
	"iter"
	"slices"
	"sort"
	"sync"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// FunctionReferences yields each relocation of the object that lies in a function and refers to
// a symbol that passes the test. It yields the function and the prevailing symbol. Discarded copies do not count.
func (o *Object) FunctionReferences(test func(*Symbol) bool) iter.Seq2[*Function, *Symbol] {
	return func(yield func(*Function, *Symbol) bool) {
		for i, in := range o.InputSections {
			if in.Role != RoleRelocations || in.Owner == nil || in.Owner.IsDiscarded() {
				continue
			}
			for r := range o.Sections[i].Relocations() {
				if int(r.Symbol) < len(o.Own) && test(&o.Own[r.Symbol]) && !yield(in.Owner, o.Resolved[r.Symbol]) {
					return
				}
			}
		}
	}
}

// A Referrer is a function whose code, or a variable whose initializer, refers to some symbol.
type Referrer struct {
	*Symbol
	Offset uint64 // of the first reference in a function's code
}

// Referrers returns the referrers of each prevailing symbol that passes the test. It reads every
// relocation of the program, so it suits only rare cases. Discarded copies and debug tables do not count.
func (p *Program) Referrers(test func(*Symbol) bool) map[*Symbol][]Referrer {
	found := map[*Symbol][]Referrer{}
	type reference struct{ from, to *Symbol }
	position := map[reference]int{} // in found[to]
	for _, o := range p.Objects {
		variables := sync.OnceValue(o.VariablesBySection)
		for i, in := range o.InputSections {
			table := &o.Sections[i]
			if in.Role != RoleRelocations || table.IsMercury() || o.InputSections[table.Info].Role == RoleDebug {
				continue
			}
			for r := range table.Relocations() {
				if int(r.Symbol) >= len(o.Resolved) || !test(o.Resolved[r.Symbol]) {
					continue
				}
				var from Referrer
				switch {
				case in.Owner == nil:
					from.Symbol = variables()[table.Info].At(r.Offset)
				case table.Info == in.Owner.Code:
					from = Referrer{in.Owner.Symbol, r.Offset}
				default:
					from.Symbol = in.Owner.Symbol
				}
				if from.Symbol == nil || from.IsDiscarded() {
					continue
				}
				to := o.Resolved[r.Symbol]
				if at, seen := position[reference{from.Symbol, to}]; seen {
					found[to][at].Offset = min(found[to][at].Offset, from.Offset)
				} else {
					position[reference{from.Symbol, to}], found[to] = len(found[to]), append(found[to], from)
				}
			}
		}
	}
	return found
}

// Variables are some variables of one section, in the order of their offsets.
type Variables []*Symbol

// VariablesBySection returns the object's global and constant variables, by section index.
func (o *Object) VariablesBySection() map[uint32]Variables {
	variables := map[uint32]Variables{}
	for i := range o.Own {
		if s := &o.Own[i]; s.Role() == RoleData && s.Size > 0 {
			variables[s.Section] = append(variables[s.Section], s)
		}
	}
	for _, list := range variables {
		list.sort()
	}
	return variables
}

func (v Variables) sort() {
	slices.SortFunc(v, func(a, b *Symbol) int { return cmp.Compare(a.Value, b.Value) })
}

// At returns the variable that covers an offset, or nil.
func (v Variables) At(offset uint64) *Symbol {
	i := sort.Search(len(v), func(i int) bool { return v[i].Value+v[i].Size > offset })
	if i == len(v) || v[i].Value > offset {
		return nil
	}
	return v[i]
}

// EditRelocations returns a copy of a relocation table. It passes each entry through edit,
// and keeps the entries for which that returns true.
func EditRelocations(table *cubin.Section, edit func(*cubin.Relocation) bool) cubin.Section {
	edited := *table
	edited.Data = make([]byte, 0, table.Size)
	var r cubin.Relocation // it escapes to the heap, so all entries share one
	for r = range table.Relocations() {
		if edit(&r) {
			edited.Data = r.Append(edited.Data, table.Type)
		}
	}
	edited.Size = uint64(len(edited.Data))
	return edited
}
