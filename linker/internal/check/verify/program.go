package verify

import (
	"debug/elf"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// An entity is one function, variable or other target of relocations, however many inputs define it
// or refer to it.
type entity struct {
	definition              // the prevailing copy; until the matcher has found that, the first candidate
	others     []definition // the later weak copies, any of which the linker may have kept
	node       digraph.Node
	align      uint64 // the strictest that any copy of a common or shared variable asks for
	out        uint32 // its symbol in the cubin, or zero
	kind       kind
	ambiguous  bool // it is local, and other local symbols have the same name
	unlisted   bool // it is a constant with no symbol in a linked cubin, such as an address for position-independent code
	rewritten  bool // the linker has generated different instructions for it
}

// A definition is an input's symbol. For an entity that no input defines, it is an undefined
// symbol.
type definition struct {
	*cubin.Symbol
	input *object
	index uint32
}

func (d definition) body() *body             { return d.input.bodyAt(d.index) }
func (d definition) section() *cubin.Section { return &d.input.Sections[d.Section] }

// relocations yields the relocations of a variable, or of a function's code and literals. The
// second value says whether the relocation is in code.
func (d definition) relocations(yield func(cubin.Relocation, bool) bool) {
	if b := d.body(); b != nil {
		for _, section := range [...]uint32{b.code[sass], b.literals[sass]} {
			for _, table := range [...]uint32{d.input.infos[section].rel, d.input.infos[section].rela} {
				for r := range d.input.Sections[table].Relocations() {
					if r.Type != noRelocation && !yield(r, section == b.code[sass]) {
						return
					}
				}
			}
		}
	} else if d.InSection() {
		relocs := d.input.infos[d.Section].relocs
		for _, r := range relocs[firstAt(relocs, d.Value):max(firstAt(relocs, d.Value), firstAt(relocs, d.Value+d.Size))] {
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
	kindGlobal         // a variable whose address only the driver knows
	kindConstant       // a variable at an offset in a bank
	kindReservedShared // a variable in the shared memory that the system reserves
	kindShared
	kindDynamicShared // an extern __shared__ array
	kindLiteralPool   // one function's literals and jump tables
	kindTextureRef    // a texture or surface reference
	kindDriverSymbol  // a symbol that the driver defines, such as vprintf
	kindConstantsSize // see cubin.Symbol.IsConstantsSize
	kindZero          // see cubin.Symbol.IsUnifiedTableSymbol
	kindAlias         // a second name for a function
	kindOpaque        // something that has no symbol in a linked cubin and so cannot be checked, such as a data section
)

// hasSymbol reports whether a linked cubin lists an entity of this kind in its symbol table.
func (k kind) hasSymbol() bool  { return k >= kindFunction && k <= kindReservedShared }
func (k kind) isVariable() bool { return k >= kindGlobal && k <= kindReservedShared }

func (e *entity) String() string { return diag.Demangle(e.SourceName()) }

func (e *entity) note() diag.Note {
	text := "defined:"
	if !e.Defined() {
		text = "declared:"
	}
	return diag.Note{Text: text, Symbol: e.SourceName(), Input: e.input.name}
}

// A program holds the entities of all the inputs. It is the verifier's own symbol resolution.
type program struct {
	inputs   []*object
	entities []*entity // by node
	globals  map[string]*entity
	locals   map[string][]*entity // those with a symbol in a linked cubin
	spare    []entity             // allocated in batches, for create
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
			if d := (definition{&o.Symbols[i], o, uint32(i)}); d.isEntity() {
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

// isEntity reports whether a symbol is an entity of its own. Labels, local aliases, literals and
// section symbols are not.
func (d definition) isEntity() bool {
	switch {
	case d.Type() == elf.STT_SECTION:
		return false
	case !d.InSection():
		return true
	}
	b := d.input.infos[d.Section].body
	if b == nil {
		return !isDebug(d.section())
	}
	return b.symbol == d.index || b.shared == d.Section || d.Type() == elf.STT_FUNC && d.Bind() != elf.STB_LOCAL
}

// addInnerSymbols maps each symbol that is not an entity to the function or the literal pool that
// it lies in.
func (p *program) addInnerSymbols(o *object) {
	pools := map[*body]*entity{}
	for i := 1; i < len(o.Symbols); i++ {
		d := definition{&o.Symbols[i], o, uint32(i)}
		if o.entities[i] != nil || !d.InSection() {
			continue
		}
		switch b := o.infos[d.Section].body; {
		case b != nil && b.code[sass] == d.Section:
			o.entities[i] = o.entities[b.symbol]
		case b != nil && b.literals[sass] == d.Section:
			if pools[b] == nil {
				pools[b] = p.create(definition{&o.Symbols[b.symbol], o, b.symbol}, kindLiteralPool)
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

// add returns the entity of a symbol. Unless a stronger definition is known, it records the symbol
// as a copy that the linker may keep.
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
	if k := d.kind(); d.Section == cubin.SectionCommon || k == kindShared && !d.input.IsWholeProgram() || k == kindReservedShared {
		e.align = max(e.align, d.Value) // such a symbol's value is its alignment, not an offset
	}
	return e
}

// The strengths of symbols, from the weakest. A linker may keep any copy that has the greatest
// strength.
const (
	declared = iota
	common
	weak
	strong
)

func (d definition) strength() int {
	switch {
	case !d.Defined() || d.kind() == kindDynamicShared:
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
	case d.InSection() && strings.HasPrefix(d.section().Name, reservedPrefix) && d.Type() == elf.STT_NOTYPE: // a mere label
		return kindOpaque
	case d.InSection() && strings.HasPrefix(d.section().Name, reservedPrefix):
		return kindReservedShared
	case d.IsDriverVariable():
		return kindDriverSymbol
	case isShared && d.Size == 0: // nvlink -r gives these a section
		return kindDynamicShared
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
	case s.IsDriverVariable(), s.Type() == elf.STT_FUNC && cubin.IsDriverFunction(s.Name):
		return kindDriverSymbol
	case s.Type() == cubin.SymbolTexture, s.Type() == cubin.SymbolSurface:
		return kindTextureRef
	case s.IsConstantsSize():
		return kindConstantsSize
	case s.IsUnifiedTableSymbol():
		return kindZero
	}
	return kindUndefined
}
