package link

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/digraph"
)

// A partial link (-r) resolves names and joins sections, and leaves all else to
// the final link: it removes, accounts and applies nothing. nvlink's own loses
// the relocations of shared and constant variables; this one keeps them.

// keepAll returns the liveness of a partial link, which has every function and no entry.
func keepAll(p *program, calls *callGraph) *liveness {
	live := &liveness{keptBy: make([]digraph.Node, calls.graph.Len()), entry: make([]bool, len(p.functions))}
	for n := range live.keptBy {
		live.keptBy[n] = digraph.Node(n)
	}
	return live
}

// layOutPartly leaves each pool of literals with its function, and gives shared variables no offsets.
func layOutPartly(p *program, live *liveness) (*layout, error) {
	if p.arch.hasMercury {
		return nil, refuse("cannot make a relocatable cubin for " + p.cfg.Target.String())
	}
	l, err := placeInputs(p, live)
	if err != nil {
		return nil, err
	}
	l.shared = &sharedLayout{variables: map[*symbol]*sharedVariable{}}
	for _, o := range p.objects {
		placed := l.inputs[o.firstSection:]
		for i, part := range o.parts {
			switch in := &o.Sections[i]; {
			case part.role == roleReserved:
				return nil, o.unknownSection(in)
			case !live.keeps(part.owner):
			case part.role == roleLiterals:
				placed[i].section = l.add(&section{Section: header(in), group: groupConstants, info: l.code(part.owner)})
			case part.role == roleShared && part.owner != nil:
				placed[i].section = l.add(&section{Section: header(in), group: groupZeros, info: l.code(part.owner)})
			case part.role == roleShared:
				placed[i] = l.join(in).reserve(in.Size, in.Align)
			}
		}
		for i := range o.own {
			if s := &o.own[i]; s.isShared() {
				l.shared.variables[s] = &sharedVariable{symbol: s}
				if s.Defined() {
					l.shared.variables[s].placement = placement{placed[s.Section].section, s.Value}
				}
			}
		}
	}
	return l, nil
}

// keepsInPart reports whether a partial link keeps a symbol that won.
func (w *output) keepsInPart(s *symbol) bool {
	if s.fn != nil {
		return w.live.keeps(s.fn) && w.live.keeps(s.fn.original)
	}
	return s.Name != "" && (!s.InSection() || w.layout.place(s).section != nil)
}

// decideInPart is decide for a partial link.
func (w *output) decideInPart(o *object, r cubin.Relocation) action {
	s := o.symbols[r.Symbol]
	switch {
	case r.Symbol != 0 && w.symbols.index[s.id] == 0:
		return actionDrop // it describes a weak copy that lost
	case s.Type() == elf.STT_SECTION:
		return actionRebase
	}
	return actionKeep
}

// appendAllExterns copies a function's list of externs.
func (w *output) appendAllExterns(rows []byte, fn *function) []byte {
	externs := make([]uint32, fn.externs.Len())
	for i := range externs {
		externs[i] = w.symbols.index[fn.obj.symbols[fn.externs.At(i)].id]
	}
	return cubin.AppendWords(rows, cubin.AttrExterns, externs...)
}
