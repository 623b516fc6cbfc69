package program

import (
	"cmp"
	"errors"
	"hash/maphash"
	"runtime"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/support/digraph"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// Resolve points each symbol at the prevailing symbol of its name, and numbers the functions.
// Its error joins one for each pair of symbols that conflict.
//
// The names are split into shards by their hashes. One thread resolves each shard, and takes the
// inputs in order, so the number of threads cannot change the result.
func Resolve(p *Program) error {
	shards := make([]shard, min(runtime.GOMAXPROCS(0), maxShards, len(p.Objects)))
	parallel.For(len(shards), func(i int) { shards[i].resolve(p, i, len(shards)) })
	if err := conflictsOf(shards); err != nil {
		return err
	}
	parallel.For(len(p.Objects), func(n int) {
		o := p.Objects[n]
		for _, g := range o.globals {
			sh := &shards[g.shard(len(shards))]
			o.Resolved[g.index] = sh.prevailing[sh.nameOf[o.Own[g.index].ID]]
		}
	})
	p.numberFunctions()
	p.raiseAlignments()
	return nil
}

// A global is the index of a symbol that is not local, with a hash of its name.
type global struct{ index, hash uint32 }

var nameSeed = maphash.MakeSeed()

func newGlobal(index int, name string) global {
	return global{uint32(index), uint32(maphash.String(nameSeed, name))}
}

func (g global) shard(shards int) int { return int(g.hash % uint32(shards)) }

// A shard holds the names that one thread resolves.
type shard struct {
	prevailing []*Symbol // by the number of a name: its best symbol so far
	nameOf     []int32   // by symbol id: the number of its name
	conflicts  []conflict
	sources    Sources
}

// Each shard walks over the hashes of all names, so more shards would gain little.
const maxShards = 8

type conflict struct {
	symbol int32
	err    error
}

func (sh *shard) resolve(p *Program, number, shards int) {
	count := 0
	for _, o := range p.Objects {
		for _, g := range o.globals {
			if g.shard(shards) == number {
				count++
			}
		}
	}
	names, nameOf := newNameTable(count), make([]int32, p.SymbolCount)
	for _, o := range p.Objects {
		for _, g := range o.globals {
			if g.shard(shards) != number {
				continue
			}
			s := &o.Own[g.index]
			name, seen := names.number(s, g.hash)
			if !seen {
				s.First = s
			} else if err := sh.sources.checkCompatible(names.symbols[name], s); err != nil {
				sh.conflicts = append(sh.conflicts, conflict{s.ID, err})
			} else {
				names.symbols[name] = s.resolveAgainst(names.symbols[name], p.Dialect)
			}
			nameOf[s.ID] = name
		}
	}
	sh.prevailing, sh.nameOf = names.symbols, nameOf
}

// conflictsOf joins the shards' errors in the order of the inputs.
func conflictsOf(shards []shard) error {
	var all []conflict
	for _, sh := range shards {
		all = append(all, sh.conflicts...)
	}
	slices.SortFunc(all, func(a, b conflict) int { return cmp.Compare(a.symbol, b.symbol) })
	errs := make([]error, len(all))
	for i, c := range all {
		errs[i] = c.err
	}
	return errors.Join(errs...)
}

// numberFunctions numbers the functions in the order in which the inputs first define or refer to them.
// A discarded copy gets the number of the prevailing one.
func (p *Program) numberFunctions() {
	defined := 0
	for _, o := range p.Objects {
		defined += len(o.Functions)
	}
	p.Functions = make([]*Function, 0, defined)
	numbered := make([]bool, p.SymbolCount)
	for _, o := range p.Objects {
		for _, s := range o.Resolved {
			if !s.IsFunction() {
				continue
			}
			if s.Func == nil { // no input defines it
				s.Func = &Function{Symbol: s}
			}
			if !numbered[s.Func.ID] {
				numbered[s.Func.ID] = true
				s.Func.Node = digraph.Node(len(p.Functions))
				p.Functions = append(p.Functions, s.Func)
			}
		}
	}
	parallel.For(len(p.Objects), func(n int) {
		o := p.Objects[n]
		for i := range o.Functions {
			if fn := &o.Functions[i]; fn.IsDiscarded() {
				fn.Node = fn.Prevailing().Func.Node
			}
		}
	})
}
