package link

import (
	"debug/elf"
	"errors"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/digraph"
	"github.com/cudalink/cudalink/linker/internal/parallel"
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

// A name is what all the global symbols that are spelled alike have in common.
type name struct {
	first  *symbol
	winner *symbol
}

// resolve points each symbol at its definition, and numbers the functions.
func resolve(p *program) error {
	globals := 0
	for _, o := range p.objects {
		globals += o.globals
	}
	byText := make(map[string]int32, globals)
	names := make([]name, 0, globals)
	nameOf := make([]int32, p.symbolCount)
	var errs []error
	var sources sources
	for _, o := range p.objects {
		for i := range o.own {
			s := &o.own[i]
			if s.isLocal() {
				continue
			}
			index, seen := byText[s.Name]
			if !seen {
				index = int32(len(names))
				byText[s.Name] = index
				names = append(names, name{first: s, winner: s})
			} else if err := names[index].add(s, p.dialect, &sources); err != nil {
				errs = append(errs, err)
			}
			nameOf[s.id] = index
		}
	}
	if len(errs) > 0 {
		return errors.Join(errs...)
	}
	for _, n := range names {
		n.winner.first = n.first
	}
	parallel.For(len(p.objects), func(n int) {
		o := p.objects[n]
		for i := range o.own {
			if s := &o.own[i]; !s.isLocal() {
				o.symbols[i] = names[nameOf[s.id]].winner
			}
		}
	})
	p.numberFunctions()
	return nil
}

func (n *name) add(s *symbol, d *dialect, sources *sources) error {
	if err := sources.checkCompatible(n.winner, s); err != nil {
		return err
	}
	switch {
	case s.beats(n.winner, d):
		if old := n.winner.fn; old != nil && s.fn != nil {
			if s.fn.framesFrom = old.framesFrom; old.hasRelocations {
				s.fn.framesFrom = int32(s.obj.firstSection)
			}
		}
		n.winner.fate, n.winner = replaced, s
	case n.winner.rank() == rankStrong:
		s.fate = overridden
	default:
		s.fate = repeated
	}
	return nil
}

// numberFunctions numbers functions in the order in which the inputs first name them.
func (p *program) numberFunctions() {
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
