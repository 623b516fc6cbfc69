package verify

import (
	"debug/elf"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// An entity is one thing in the program, however many inputs define or name it.
type entity struct {
	definition              // the copy that the cubin has; until that is known, the first that it may have
	others     []definition // the later copies that it may have
	node       digraph.Node
	align      uint64 // the strictest that any copy of a common or shared variable asks for
	out        uint32 // its symbol in the cubin, or zero
	kind       kind
	ambiguous  bool // it is local, and its name does not lead to its symbol in the cubin
	unlisted   bool // it is a constant with no symbol in a linked cubin, such as an address for position-independent code
	rewritten  bool // the linker has generated other instructions for it
}

// A definition is an input's symbol. For what no input defines, it is a declaration.
type definition struct {
	*cubin.Symbol
	input *object
	index uint32
}

func (d definition) body() *body             { return d.input.bodyAt(d.index) }
func (d definition) section() *cubin.Section { return &d.input.Sections[d.Section] }

// relocations yields those of a variable, or of a function's code and literals, each with whether it is in code.
func (d definition) relocations(yield func(cubin.Relocation, bool) bool) {
	if b := d.body(); b != nil {
		for _, section := range [...]uint32{b.code[machine], b.literals[machine]} {
			for _, table := range [...]uint32{d.input.parts[section].rel, d.input.parts[section].rela} {
				for r := range d.input.Sections[table].Relocations() {
					if r.Type != noRelocation && !yield(r, section == b.code[machine]) {
						return
					}
				}
			}
		}
	} else if d.InSection() {
		rows := d.input.parts[d.Section].rows
		for _, r := range rows[firstAt(rows, d.Value):max(firstAt(rows, d.Value), firstAt(rows, d.Value+d.Size))] {
			if !yield(r.Relocation, false) {
				return
			}
		}
	}
}

// A kind says how an entity gets its address.
type kind uint8

const (
	kindUndefined kind = iota
	kindFunction
	kindGlobal   // a variable whose address only the driver knows
	kindConstant // a variable at an offset in a bank
	kindReserved // a variable in the shared memory that the system reserves
	kindShared
	kindDynamic       // an extern __shared__ array
	kindLiterals      // a function's pool of literals and jump tables
	kindHandle        // a texture or surface reference
	kindProvided      // by the driver
	kindConstantsSize // see cubin.Symbol.IsConstantsSize
	kindZero          // see cubin.Symbol.IsTableBound
	kindAlias         // a second name for a function
	kindOpaque        // a place that no symbol of a linked cubin leads to
)

// hasSymbol reports whether a linked cubin lists such an entity in its symbol table.
func (k kind) hasSymbol() bool  { return k >= kindFunction && k <= kindReserved }
func (k kind) isVariable() bool { return k >= kindGlobal && k <= kindReserved }

func (e *entity) String() string { return diag.Demangle(e.SourceName()) }

func (e *entity) note() diag.Note {
	text := "defined:"
	if !e.Defined() {
		text = "declared:"
	}
	return diag.Note{Text: text, Symbol: e.SourceName(), Input: e.input.name}
}

// A program is the entities of all the inputs.
type program struct {
	inputs   []*object
	entities []*entity // by node
	globals  map[string]*entity
	locals   map[string][]*entity // those with a symbol in a linked cubin
	spare    []entity
}

func newProgram(inputs []*object, f *findings) *program {
	symbols := 0
	for _, o := range inputs {
		symbols += len(o.Symbols)
	}
	const symbolsPerName = 4 // a guess, which saves most of the map's growth
	p := &program{inputs: inputs, globals: make(map[string]*entity, symbols/symbolsPerName), locals: map[string][]*entity{}}
	for _, o := range inputs {
		o.entities = make([]*entity, len(o.Symbols))
		for i := 1; i < len(o.Symbols); i++ {
			if d := (definition{&o.Symbols[i], o, uint32(i)}); d.standsAlone() {
				o.entities[i] = p.add(d, f)
			}
		}
		p.addInnerSymbols(o)
	}
	for _, o := range inputs {
		for i, e := range o.entities {
			if e != nil && e.kind == kindAlias {
				o.entities[i] = e.input.entities[e.body().symbol]
			}
		}
	}
	return p
}

// standsAlone reports whether a symbol is an entity's own. Labels, local aliases, literals and the symbols of sections are not.
func (d definition) standsAlone() bool {
	switch {
	case d.Type() == elf.STT_SECTION:
		return false
	case !d.InSection():
		return true
	}
	b := d.input.parts[d.Section].body
	if b == nil {
		return !isDebug(d.section())
	}
	return b.symbol == d.index || b.shared == d.Section || d.Type() == elf.STT_FUNC && d.Bind() != elf.STB_LOCAL
}

// addInnerSymbols leads each other symbol to the function or the pool that it lies in.
func (p *program) addInnerSymbols(o *object) {
	pools := map[*body]*entity{}
	for i := 1; i < len(o.Symbols); i++ {
		d := definition{&o.Symbols[i], o, uint32(i)}
		if o.entities[i] != nil || !d.InSection() {
			continue
		}
		switch b := o.parts[d.Section].body; {
		case b != nil && b.code[machine] == d.Section:
			o.entities[i] = o.entities[b.symbol]
		case b != nil && b.literals[machine] == d.Section:
			if pools[b] == nil {
				pools[b] = p.create(definition{&o.Symbols[b.symbol], o, b.symbol}, kindLiterals)
			}
			o.entities[i] = pools[b]
		case !isDebug(d.section()):
			o.entities[i] = p.create(d, kindOpaque)
		}
	}
}

func (p *program) create(d definition, k kind) *entity {
	const batch = 1024
	if len(p.spare) == 0 {
		p.spare = make([]entity, batch)
	}
	e := &p.spare[0]
	*e = entity{definition: d, kind: k, node: digraph.Node(len(p.entities))}
	e.unlisted = k == kindConstant && elf.ST_VISIBILITY(d.Other) == elf.STV_INTERNAL
	p.spare, p.entities = p.spare[1:], append(p.entities, e)
	return e
}

// add returns the entity of a symbol, and counts the symbol among its copies if none outranks it.
func (p *program) add(d definition, f *findings) *entity {
	var e *entity
	if d.Bind() == elf.STB_LOCAL {
		if e = p.create(d, d.kind()); e.kind.hasSymbol() {
			p.locals[d.Name] = append(p.locals[d.Name], e)
		}
	} else if e = p.globals[d.Name]; e == nil {
		e = p.create(d, d.kind())
		p.globals[d.Name] = e
	} else {
		switch mine, best := d.strength(), e.strength(); {
		case mine > best, mine == common && best == common && d.Size > e.Size:
			e.definition, e.others, e.kind = d, nil, d.kind()
		case mine == strong:
			f.fail(Closure, "no link is right, since %s also has a definition in %s", e, d.input.name)
		case mine == weak && best == weak && d.kind() == e.kind:
			e.others = append(e.others, d)
		}
	}
	if k := d.kind(); d.Section == cubin.SectionCommon || k == kindShared || k == kindReserved {
		e.align = max(e.align, d.Value) // these have their alignment in place of an offset
	}
	return e
}

// The strengths of symbols. A linker may take any copy of the greatest strength.
const (
	declared = iota
	common
	weak
	strong
)

func (d definition) strength() int {
	switch {
	case !d.Defined() || d.kind() == kindDynamic:
		return declared
	case d.Section == cubin.SectionCommon:
		return common
	case d.Bind() == elf.STB_WEAK:
		return weak
	}
	return strong
}

func (d definition) kind() kind {
	isShared := d.Type() == cubin.SymbolVariable && d.Space() == cubin.SpaceShared
	switch {
	case d.Section == cubin.SectionCommon:
		return kindGlobal
	case d.InSection() && strings.HasPrefix(d.section().Name, reservedPrefix):
		return kindReserved
	case d.IsDriverVariable():
		return kindProvided
	case isShared && d.Size == 0: // nvlink -r gives these a section
		return kindDynamic
	case !d.Defined():
		return undefinedKind(d.Symbol)
	case isShared:
		return kindShared
	case d.body() != nil && d.body().symbol != d.index:
		return kindAlias
	case d.body() != nil:
		return kindFunction
	case !d.InSection() || !holdsVariables(d.section()):
		return kindOpaque
	}
	if _, isConstant := bankOf(d.section()); isConstant {
		return kindConstant
	}
	return kindGlobal
}

func undefinedKind(s *cubin.Symbol) kind {
	switch {
	case s.IsDriverVariable(), s.Type() == elf.STT_FUNC && cubin.DriverProvides(s.Name):
		return kindProvided
	case s.Type() == cubin.SymbolTexture, s.Type() == cubin.SymbolSurface:
		return kindHandle
	case s.IsConstantsSize():
		return kindConstantsSize
	case s.IsTableBound():
		return kindZero
	}
	return kindUndefined
}
