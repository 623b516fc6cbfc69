package link

import (
	"cmp"
	"debug/elf"
	"errors"
	"hash/maphash"
	"runtime"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A rank orders the symbols of one name. The highest wins.
type rank uint8

const (
	rankWeakReference rank = iota
	rankReference
	rankCommon // below weak, unlike in host linkers
	rankWeak
	rankStrong
)

func (s *symbol) rank() rank {
	weak := s.Bind() == elf.STB_WEAK
	switch {
	case !s.Defined() && weak:
		return rankWeakReference
	case !s.Defined():
		return rankReference
	case s.Section == cubin.SectionCommon:
		return rankCommon
	case weak:
		return rankWeak
	}
	return rankStrong
}

// beats reports whether s takes the place of an earlier symbol of its name.
func (s *symbol) beats(earlier *symbol, d *dialect) bool {
	if s.rank() != earlier.rank() {
		return s.rank() > earlier.rank()
	}
	switch {
	case s.rank() == rankCommon:
		return s.Size > earlier.Size
	case s.rank() == rankWeak && s.fn != nil:
		// The leaner copy fits under the register limit of more kernels. Of equals, newer PTX wins.
		mine, theirs := d.registersOf(s.fn), d.registersOf(earlier.fn)
		return mine < theirs || mine == theirs && s.obj.origin.VirtualSM > earlier.obj.origin.VirtualSM
	}
	return false
}

// resolve points each symbol at its definition, and numbers the functions.
func resolve(p *program) error {
	shards := make([]shard, min(runtime.GOMAXPROCS(0), maxShards, len(p.objects)))
	parallel.For(len(shards), func(i int) { shards[i].resolve(p, i, len(shards)) })
	if err := conflictsOf(shards); err != nil {
		return err
	}
	parallel.For(len(p.objects), func(n int) {
		o := p.objects[n]
		for _, g := range o.globals {
			sh := &shards[g.shard(len(shards))]
			o.symbols[g.index] = sh.winners[sh.nameOf[o.own[g.index].id]]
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

// A shard holds the names whose hashes fall to one thread.
type shard struct {
	winners   []*symbol // by name: the best symbol so far
	nameOf    []int32   // by symbol
	conflicts []conflict
	sources   sources
}

// Each shard walks over all the hashes, so more would gain little.
const maxShards = 8

type conflict struct {
	symbol int32
	err    error
}

func (sh *shard) resolve(p *program, number, shards int) {
	expected := 0
	for _, o := range p.objects {
		expected += len(o.globals) / shards
	}
	names := make(map[string]int32, expected)
	winners, nameOf := make([]*symbol, 0, expected), make([]int32, p.symbolCount)
	for _, o := range p.objects {
		for _, g := range o.globals {
			if g.shard(shards) != number {
				continue
			}
			s := &o.own[g.index]
			name, seen := names[s.Name]
			if !seen {
				name, winners = int32(len(winners)), append(winners, s)
				names[s.Name], s.first = name, s
			} else if err := sh.sources.checkCompatible(winners[name], s); err != nil {
				sh.conflicts = append(sh.conflicts, conflict{s.id, err})
			} else {
				winners[name] = s.challenge(winners[name], p.dialect)
			}
			nameOf[s.id] = name
		}
	}
	sh.winners, sh.nameOf = winners, nameOf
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

// challenge returns the better of s and an earlier symbol of its name, and notes the other's fate.
func (s *symbol) challenge(earlier *symbol, d *dialect) *symbol {
	switch {
	case s.beats(earlier, d):
		if old := earlier.fn; old != nil && s.fn != nil {
			if s.fn.framesFrom = old.framesFrom; old.hasRelocations {
				s.fn.framesFrom, s.fn.hasRelocations = int32(s.obj.firstSection), true
			}
		}
		s.first, earlier.first, earlier.fate = earlier.first, nil, replaced
		return s
	case earlier.rank() == rankStrong:
		s.fate = overridden
	default:
		s.fate = repeated
	}
	return earlier
}

// numberFunctions numbers functions in the order in which the inputs first name them.
func (p *program) numberFunctions() {
	bodies := 0
	for _, o := range p.objects {
		bodies += len(o.bodies)
	}
	p.functions = make([]*function, 0, bodies)
	numbered := make([]bool, p.symbolCount)
	for _, o := range p.objects {
		for _, s := range o.symbols {
			if s.isFunction() && s.fn == nil {
				s.fn = &function{symbol: s}
			}
			if s.isFunction() && !numbered[s.fn.id] {
				numbered[s.fn.id] = true
				s.fn.node = digraph.Node(len(p.functions))
				p.functions = append(p.functions, s.fn)
			}
		}
	}
	parallel.For(len(p.objects), func(n int) {
		o := p.objects[n]
		for i := range o.bodies {
			if body := &o.bodies[i]; body.fate != chosen {
				body.node = o.symbols[o.Sections[body.code].Function()].fn.node
			}
		}
	})
}
