package link

import (
	"cmp"
	"debug/elf"
	"math"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A symbolTable is the output's .symtab and .strtab.
type symbolTable struct {
	table, strings, extended *section

	mercury *mercurySymbols // nil before sm_100

	rows  []outputSymbol
	index []uint32 // by input symbol: its row, or zero
	texts []placedText

	offsets map[string]uint32 // nil unless equal strings must share their bytes
}

// An outputSymbol is a kept input symbol, or the symbol of a section if it has none.
type outputSymbol struct {
	from *symbol
	placement
	relocatable bool // it keeps its type and memory space, for a later link
	hidden      bool
	nameOffset  uint32
}

func newSymbolTable() *symbolTable {
	t := &symbolTable{rows: make([]outputSymbol, 1)}
	t.strings = &section{Section: cubin.Section{Name: ".strtab", Type: cubin.TypeStrtab, Align: 1, Size: 1}}
	t.table = &section{Section: cubin.Section{Name: ".symtab", Type: cubin.TypeSymtab, Align: 8, EntSize: cubin.SymbolSize}, link: t.strings}
	return t
}

// add gives an input symbol the next row.
func (t *symbolTable) add(s *symbol, row outputSymbol) {
	t.index[s.id], t.rows = uint32(len(t.rows)), append(t.rows, row)
}

// addSection gives a section its symbol, if it needs one.
func (t *symbolTable) addSection(s *section) {
	if s != nil && !s.unnamed && s.symbol == 0 {
		s.symbol = uint32(len(t.rows))
		t.rows = append(t.rows, outputSymbol{placement: placement{section: s}})
	}
}

// numberSymbols chooses the output's symbols: those of sections, other locals, then globals.
func (w *output) numberSymbols(notes []*section) {
	t := w.symbols
	t.index = make([]uint32, w.symbolCount)
	t.rows = slices.Grow(t.rows, len(w.layout.sections)+2*len(w.functions)) // a guess, which seldom needs a copy
	for _, s := range notes {
		if s.Type == cubin.TypeNote && !w.dialect.earlyNotes {
			t.addSection(s)
		}
	}
	if w.showsOrder {
		w.addLocalsAsCreated()
	}
	for _, s := range w.layout.sections {
		if s.group != groupParameters {
			t.addSection(s)
		}
	}
	for _, s := range w.graph.all() {
		t.addSection(s)
	}
	if w.showsOrder {
		w.addRestAsCreated()
	} else {
		w.addRest()
	}
	if w.keepsFunctionOrder() {
		w.sortFunctions()
	}
	if w.arch.hasMercury {
		w.numberMercurySymbols()
	}
}

// addRest numbers the kept symbols that have no row yet.
func (w *output) addRest() {
	t := w.symbols
	// Count each input's rows, so that all inputs can then fill theirs at once.
	next := make([][bindings]int, len(w.objects))
	parallel.For(len(w.objects), func(n int) { next[n] = w.chooseSymbols(w.objects[n]) })
	count := len(t.rows)
	for binding := range bindings {
		t.table.Info = uint32(count)
		for n := range next {
			next[n][binding], count = count, count+next[n][binding]
		}
	}
	t.rows = slices.Grow(t.rows, count-len(t.rows))[:count]
	parallel.For(len(w.objects), func(n int) { w.addSymbols(w.objects[n], next[n]) })
}

// bindings counts the runs of symbols in a table: local ones, and then the others.
const bindings = 2

func (w *output) binding(s *symbol) int {
	if s.isLocal() || w.hides(s) || w.keepsFunctionOrder() && s.fn != nil && !w.dialect.listsAsGlobal(s) {
		return 0
	}
	return 1
}

// hides reports whether a symbol becomes local in the output.
func (w *output) hides(s *symbol) bool {
	return w.dialect.hidesShared && !w.cfg.Relocatable && s.isShared() && s.Defined() && w.layout.place(s).section.info != nil
}

// unnumbered is the index of a symbol that is kept, until it has its own.
const unnumbered = math.MaxUint32

// chooseSymbols marks and counts the symbols that an input adds to the table.
func (w *output) chooseSymbols(o *object) (counts [bindings]int) {
	for i, s := range o.symbols {
		switch {
		case s != &o.own[i], w.symbols.index[s.id] != 0:
		case s.Type() == elf.STT_SECTION:
			w.followSection(s)
		case w.keepsSymbol(s):
			w.symbols.index[s.id] = unnumbered
			counts[w.binding(s)]++
		}
	}
	return counts
}

// followSection makes an input's section symbol stand for that of its output section.
func (w *output) followSection(s *symbol) {
	if out := w.layout.place(s).section; out != nil {
		w.symbols.index[s.id] = out.symbol
	}
}

func (w *output) addSymbols(o *object, next [bindings]int) {
	t := w.symbols
	for i := range o.own {
		if s := &o.own[i]; t.index[s.id] == unnumbered {
			row := &next[w.binding(s)]
			t.index[s.id], t.rows[*row] = uint32(*row), w.rowOf(s)
			*row++
		}
	}
}

func (w *output) rowOf(s *symbol) outputSymbol {
	return outputSymbol{from: s, placement: w.symbolPlace(s), relocatable: w.cfg.Relocatable, hidden: w.hides(s)}
}

func (w *output) keepsSymbol(s *symbol) bool {
	switch {
	case w.cfg.Relocatable:
		return w.keepsInPart(s)
	case s.fn != nil:
		return w.live.keeps(s.fn) && w.live.keeps(s.fn.original)
	case s.isShared():
		home := w.layout.place(s).section
		moved := home != nil && home.info != nil && s.obj.parts[s.Section].owner == nil
		return w.cfg.ForDebugger() && home != nil && (!moved || !w.dialect.losesMovedShared)
	case !s.Defined():
		return s.IsDriverVariable() || s.isHandle()
	}
	return elf.ST_VISIBILITY(s.Other) != elf.STV_INTERNAL && w.layout.place(s).section != nil
}

// symbolPlace is a symbol's place as a debugger sees it, with the reserved shared memory counted.
func (w *output) symbolPlace(s *symbol) placement {
	at := w.layout.place(s)
	if s.isShared() && !w.cfg.Relocatable && (s.Defined() || w.layout.shared.hasCommon || w.arch.hasMercury) {
		at.offset += w.arch.reservedShared
	}
	return at
}

func (r *outputSymbol) name() string {
	if r.from != nil {
		return r.from.Name
	}
	return cmp.Or(r.section.symbolName, r.section.Name)
}

// sections returns the table's sections, for an output with this many others.
func (t *symbolTable) sections(others int) []*section {
	t.table.Size = uint64(len(t.rows)) * cubin.SymbolSize
	list := []*section{t.strings, t.table}
	if cubin.NeedsExtendedIndexes(cubin.FirstSection + len(list) + others + t.mercury.count()) {
		t.extended = &section{link: t.table, Section: cubin.Section{
			Name: ".symtab_shndx", Type: cubin.TypeSymtabIndex, Size: uint64(len(t.rows)) * cubin.WordSize, Align: cubin.WordSize, EntSize: cubin.WordSize,
		}}
		list = append(list, t.extended)
	}
	if t.mercury != nil {
		list = append(list, t.mercury.sections(t.extended)...)
	}
	return list
}

// fill writes the table, once its sections have their places in the cubin.
func (t *symbolTable) fill() {
	var extended []byte
	if t.extended != nil {
		extended = t.extended.Data
	}
	for i := 1; i < len(t.rows); i++ {
		row, name := t.rows[i].encode(), t.rows[i].nameOffset
		copy(t.strings.Data[name:], t.rows[i].name())
		row.Put(t.table.Data, extended, i, name)
		if t.mercury != nil {
			t.mercury.put(&t.rows[i], i, name)
		}
	}
	for _, s := range t.texts {
		copy(t.strings.Data[s.offset:], s.text)
	}
}

func (r *outputSymbol) encode() cubin.Symbol {
	if r.from == nil {
		return cubin.Symbol{Info: elf.ST_INFO(elf.STB_LOCAL, elf.STT_SECTION), Section: r.section.index}
	}
	row := *r.from.Symbol
	if r.section != nil {
		row.Section, row.Value = r.section.index, r.offset
	}
	if r.relocatable {
		return row
	}
	if r.hidden {
		row.Info = elf.ST_INFO(elf.STB_LOCAL, row.Type())
	}
	if r.from.IsDriverVariable() {
		row.Info = elf.ST_INFO(elf.STB_GLOBAL, row.Type())
		if r.from.obj.mercurySymbols != nil {
			row.Info = elf.ST_INFO(elf.STB_GLOBAL, cubin.SymbolVariable)
			return row
		}
	}
	if row.Type() == cubin.SymbolVariable {
		row.Info, row.Other = elf.ST_INFO(row.Bind(), elf.STT_OBJECT), row.Other&^cubin.OtherSpace
	}
	return row
}
