package verify

import (
	"bytes"
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A matcher finds the symbol that each entity has in the cubin, and which of its copies prevailed.
//
// Usually the name is enough. The prevailing copy of a weak definition is recognised by its
// contents. Several local symbols may share a name, as each input's $str does. Those are told apart
// by following the relocations of entities that are already matched, or else by their contents.
type matcher struct {
	*checker
	owners    []*entity           // by symbol of the cubin
	unclaimed map[string][]uint32 // by an ambiguous name: the cubin's symbols that have it
	byOffset  map[namedOffset]uint32
	pending   []*entity // matched, but their references have not been followed
	scratch   scratch
}

type namedOffset struct {
	name   string
	offset uint64
}

func (c *checker) match() {
	m := &matcher{checker: c, owners: make([]*entity, len(c.out.Symbols)), unclaimed: map[string][]uint32{}, byOffset: map[namedOffset]uint32{}}
	var named []*entity
	for i := range c.out.Symbols {
		if e := m.matchName(uint32(i)); e != nil {
			named = append(named, e)
		}
	}
	// Few entities refer to an entity that is still unmatched. Those few wait for the loop below,
	// and the prevailing copies of all the others are found in parallel.
	waits := make([]bool, len(named))
	parallel.Ranges(len(named), func(start, end int) {
		var buffer scratch
		for i, e := range named[start:end] {
			if waits[start+i] = e.refersToUnmatched(); !waits[start+i] && len(e.others) > 0 {
				first := e.definition
				if m.findPrevailingCopy(e, &buffer); e.refersToUnmatched() {
					e.definition, waits[start+i] = first, true
				}
			}
		}
	})
	for _, isWeak := range [...]bool{false, true} { // entities with one definition go first, since their references are certain
		for i, e := range named {
			if !waits[i] || (len(e.others) > 0) != isWeak {
				continue
			}
			if isWeak {
				m.findPrevailingCopy(e, &m.scratch)
			}
			m.pending = append(m.pending, e)
			m.follow()
		}
	}
	m.matchUnreferenced()
}

// refersToUnmatched reports whether a definition refers to an entity that has no symbol yet, and
// that cannot be matched by its name.
func (d definition) refersToUnmatched() bool {
	for r := range d.relocations {
		if e := d.input.entities[r.Symbol]; e != nil && e.out == 0 && (e.ambiguous || e.unlisted) {
			return true
		}
	}
	return false
}

// definesEntity reports whether a symbol of the cubin stands for a function or a variable that the driver loads.
func (c *checker) definesEntity(symbol uint32) bool {
	s := &c.out.Symbols[symbol]
	if !s.InSection() || s.Type() == elf.STT_SECTION {
		return false
	}
	if b := c.out.infos[s.Section].body; b != nil {
		return b.symbol == symbol
	}
	section := &c.out.Sections[s.Section]
	return !isDebug(section) && section.Name != moduleShared
}

// matchName matches a symbol of the cubin with the entity of that name, if there is exactly one. It
// returns that entity, or nil.
func (m *matcher) matchName(symbol uint32) *entity {
	if !m.definesEntity(symbol) {
		return nil
	}
	s := &m.out.Symbols[symbol]
	var e *entity
	if s.Bind() != elf.STB_LOCAL {
		e = m.globals[s.Name]
	} else if namesakes := m.locals[s.Name]; len(namesakes) == 1 {
		e = namesakes[0]
	} else if len(namesakes) > 1 {
		if m.unclaimed[s.Name] == nil {
			for _, e := range namesakes {
				e.ambiguous = true
			}
		}
		m.unclaimed[s.Name] = append(m.unclaimed[s.Name], symbol)
		m.byOffset[namedOffset{s.Name, s.Value}] = symbol
		return nil
	}
	switch {
	case e == nil || !e.kind.hasSymbol():
		m.failUnknownDefinition(symbol)
	case e.out != 0:
		m.fail(Container, "the symbol table has %s twice", e)
	case !m.isOfKind(symbol, e):
		m.fail(m.propertyOf(symbol), "%s is in section %s, which is for another kind of symbol", e, m.out.Sections[s.Section].Name)
	default:
		e.out, m.owners[symbol] = symbol, e
		return e
	}
	return nil
}

func (m *matcher) isOfKind(symbol uint32, e *entity) bool {
	return (m.out.bodyAt(symbol) != nil) == (e.kind == kindFunction)
}

func (m *matcher) propertyOf(symbol uint32) Kind {
	if m.out.bodyAt(symbol) != nil {
		return Code
	}
	return Data
}

func (m *matcher) failUnknownDefinition(symbol uint32) {
	m.fail(m.propertyOf(symbol), "the cubin defines %s, but no input does", readableName(&m.out.Symbols[symbol]))
}

// linkedTarget returns the symbol that an input's relocation against e refers to in the cubin, or
// zero if that cannot be told. It reads the kept relocation or, for a constant, the offset in the
// relocated field.
func (m *matcher) linkedTarget(p *piece, r relocation, e *entity) uint32 {
	if i := p.kept(r); i >= 0 {
		return p.out.relocs[i].Symbol
	}
	if field := r.Type.Field(); e.ambiguous && e.kind == kindConstant && holdsOffset(field) {
		return m.byOffset[namedOffset{e.Name, p.offsetIn(r)}]
	}
	return 0
}

// mayBe reports whether a symbol of the cubin may stand for the entity that an input refers to.
func (m *matcher) mayBe(e *entity, symbol uint32, referenced *cubin.Symbol) bool {
	s := &m.out.Symbols[symbol]
	if !e.ambiguous || e.out != 0 {
		return symbol == e.out || s.Name == referenced.Name && m.owners[symbol] == nil && !m.definesEntity(symbol)
	}
	if !m.mayClaim(e, symbol) {
		return false
	}
	p, ok := m.pieceOf(e.definition, symbol, sass, new(scratch))
	return e.kind == kindFunction || ok && (len(p.in.relocs) > 0 || bytes.Equal(p.in.data, p.out.data))
}

func (m *matcher) mayClaim(e *entity, symbol uint32) bool {
	s := &m.out.Symbols[symbol]
	return m.owners[symbol] == nil && s.Name == e.Name && s.Bind() == elf.STB_LOCAL && m.definesEntity(symbol) && m.isOfKind(symbol, e)
}

func (m *matcher) claim(e *entity, symbol uint32) {
	e.out, m.owners[symbol], m.pending = symbol, e, append(m.pending, e)
}

// follow matches ambiguous and unlisted entities by following the relocations of the pending ones.
// For example, if a matched function refers to its input's $str, then the symbol that the same
// relocation has in the cubin is that $str.
func (m *matcher) follow() {
	for len(m.pending) > 0 {
		from := m.pending[len(m.pending)-1]
		m.pending = m.pending[:len(m.pending)-1]
		p, ok := m.pieceOf(from.definition, from.out, sass, &m.scratch)
		if !ok || p.in.size != p.out.size || m.regenerated && p.difference(true, &m.scratch) != "" {
			continue
		}
		for _, r := range p.in.relocs {
			switch e := p.input.entities[r.Symbol]; {
			case e == nil || e.out != 0:
			case e.unlisted && holdsOffset(r.Type.Field()):
				m.addUnlistedSymbol(e, p.offsetIn(r))
			case e.ambiguous:
				if symbol := m.linkedTarget(&p, r, e); symbol != 0 && m.mayClaim(e, symbol) {
					m.claim(e, symbol)
				}
			}
		}
	}
}

// addUnlistedSymbol makes up a symbol for an unlisted constant, at the offset at which some code
// expects it. The constant is then checked like any other variable.
func (m *matcher) addUnlistedSymbol(e *entity, offset uint64) {
	out, symbol := m.out, len(m.out.Symbols)
	var symbols [views]cubin.Symbol
	for v := range out.views() {
		symbols[v] = e.input.symbols[v][e.index]
		if symbols[v].Section, symbols[v].Value = out.dataSections[e.input.Sections[symbols[v].Section].Name], offset; symbols[v].Section == 0 {
			m.fail(Closure, "the bank that holds %s is missing", e)
			return
		}
	}
	for v := range out.views() {
		padding := make([]cubin.Symbol, symbol-len(out.symbols[v]))
		out.symbols[v] = append(append(out.symbols[v], padding...), symbols[v])
	}
	out.Symbols, m.owners = out.symbols[sass], append(m.owners, nil)
	m.claim(e, uint32(symbol))
}

// matchUnreferenced matches the ambiguous symbols that no reference led to. Each goes to the first
// unmatched entity of its name that has the same contents, or else to the most similar.
func (m *matcher) matchUnreferenced() {
	for i := range m.out.Symbols {
		symbol, name := uint32(i), m.out.Symbols[i].Name
		if m.owners[symbol] != nil || m.out.Symbols[i].Type() == elf.STT_SECTION {
			continue
		}
		if _, isListed := slices.BinarySearch(m.unclaimed[name], symbol); !isListed {
			continue
		}
		namesakes := m.locals[name]
		for len(namesakes) > 0 && namesakes[0].out != 0 {
			namesakes = namesakes[1:]
		}
		m.locals[name] = namesakes
		var nearest *entity
		best := unlike - 1
		for _, e := range namesakes {
			if e.out != 0 || !m.isOfKind(symbol, e) {
				continue
			}
			if l := m.likeness(e.definition, symbol, &m.scratch); l > best {
				if best, nearest = l, e; l == identical {
					break
				}
			}
		}
		if nearest == nil {
			m.failUnknownDefinition(symbol)
			continue
		}
		m.claim(nearest, symbol)
		m.follow()
	}
}
