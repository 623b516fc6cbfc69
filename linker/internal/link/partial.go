package link

import (
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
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

// layOutPartly leaves each pool of literals with its function, and gives shared
// variables no offsets: their values stay their alignments.
func layOutPartly(p *program, live *liveness) (*layout, error) {
	l, err := placeInputs(p, live)
	if err != nil {
		return nil, err
	}
	l.shared = &sharedLayout{variables: map[*symbol]*sharedVariable{}}
	for _, o := range p.objects {
		placed := l.inputs[o.firstSection:]
		for i, part := range o.parts {
			switch in := &o.Sections[i]; {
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
	l.placeReserved(p)
	for s, at := range l.loose {
		l.loose[s] = placement{at.section, s.Value}
	}
	l.placeMercury(p)
	return l, checkPartialLimits(p, l)
}

// keepsInPart reports whether a partial link keeps a symbol that won.
func (w *output) keepsInPart(s *symbol) bool {
	if s.fn != nil {
		return w.live.keeps(s.fn) && w.live.keeps(s.fn.original)
	}
	return s.Name != "" && !s.isGone() && (!s.InSection() || w.layout.place(s).section != nil)
}

// keepsFunctionOrder reports whether the symbols of functions must be in nvlink's order, with
// weak ones among the locals. From sm_100 on, the final link writes line tables in that order.
func (w *output) keepsFunctionOrder() bool { return w.cfg.Relocatable && w.arch.hasMercury }

// sortFunctions deals the functions out again over the rows that they have.
func (w *output) sortFunctions() {
	t := w.symbols
	var rows []outputSymbol
	var places []uint32
	for i, row := range t.rows {
		if row.from != nil && row.from.fn != nil {
			rows, places = append(rows, row), append(places, uint32(i))
		}
	}
	slices.SortFunc(rows, func(a, b outputSymbol) int { return w.dialect.compareSymbols(a.from.fn, b.from.fn) })
	for i, row := range rows {
		t.rows[places[i]], t.index[row.from.id] = row, places[i]
	}
}

// decideInPart is decide for a partial link.
func (w *output) decideInPart(o *object, r cubin.Relocation) action {
	s := o.symbols[r.Symbol]
	switch {
	case r.Symbol != 0 && w.symbols.index[s.id] == 0 && !s.isGone():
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
