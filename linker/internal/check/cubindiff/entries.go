package cubindiff

import (
	"cmp"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// An entry is one record of a table, such as a symbol or a relocation. Two entries are equal if
// their texts are.
type entry interface{ String() string }

func asEntries[R entry](list []R) []entry {
	entries := make([]entry, len(list))
	for i, r := range list {
		entries[i] = r
	}
	return entries
}

func texts[R entry](entries []R) []string {
	list := make([]string, len(entries))
	for i, r := range entries {
		list[i] = r.String()
	}
	return list
}

// entriesOf yields a section's entries of type R. The section may be nil.
func entriesOf[R entry](s *section) iter.Seq[R] {
	return func(yield func(R) bool) {
		if s == nil {
			return
		}
		for _, r := range s.entries {
			if r, ok := r.(R); ok && !yield(r) {
				return
			}
		}
	}
}

// A text is an entry with no fields that an exception needs to look at.
type text string

func (t text) String() string { return string(t) }

// An extent is the only entry of a section that has a size but no contents.
type extent uint64

func (e extent) String() string { return fmt.Sprint("size ", uint64(e)) }

type symbol struct {
	name        string
	info, other byte
	section     *section // nil if its section index is a reserved one, such as SHN_COMMON
	reserved    elf.SectionIndex
	value, size uint64

	isNull, hasNamesake bool
}

func (s *symbol) isLocal() bool { return elf.ST_BIND(s.info) == elf.STB_LOCAL }

func (s *symbol) isDefined() bool { return s.section == nil || s.section.kind != elf.SHT_NULL }

func (s *symbol) isFunction() bool { return elf.ST_TYPE(s.info) == elf.STT_FUNC }

func (s *symbol) isKernel() bool {
	const kernelFlag = 0x10
	return s.isFunction() && s.other&kernelFlag != 0
}

func (s *symbol) place() string {
	if s.section == nil {
		return fmt.Sprintf("section %#x+%#x", uint16(s.reserved), s.value)
	}
	return fmt.Sprintf("%v+%#x", s.section.key, s.value)
}

// label returns the text with which other entries refer to the symbol. Local symbols may share a
// name, and then the label has their section and offset too.
func (s *symbol) label() string {
	switch {
	case s.isNull:
		return "no symbol"
	case s.hasNamesake:
		return fmt.Sprintf("%q (at %s, info %#x)", s.name, s.place(), s.info)
	}
	return strconv.Quote(s.name)
}

func (s *symbol) String() string {
	return fmt.Sprintf("symbol %q at %s, size %d, info %#x, other %#x", s.name, s.place(), s.size, s.info, s.other)
}

type relocation struct {
	offset    uint64
	kind      uint32
	target    *symbol
	addend    int64
	hasAddend bool
}

func (r *relocation) String() string {
	text := fmt.Sprintf("relocation at %#x of type %#x to %s", r.offset, r.kind, r.target.label())
	if r.hasAddend {
		text += fmt.Sprintf("%+#x", r.addend)
	}
	return text
}

func (f *file) relocations(s *section) (list []*relocation) {
	size := binary.Size(elf.Rela64{})
	if s.kind == elf.SHT_REL {
		size = binary.Size(elf.Rel64{})
	}
	for record := range f.splitTable(s, size) {
		r := &relocation{offset: le.Uint64(record), kind: le.Uint32(record[8:]), target: f.symbol(s, le.Uint32(record[12:]))}
		if s.kind != elf.SHT_REL {
			r.addend, r.hasAddend = int64(le.Uint64(record[16:])), true
		}
		list = append(list, r)
	}
	return list
}

// relocations returns the section that holds this section's relocations with addends, or nil. s may
// be nil too.
func (s *section) relocations() *section {
	if s == nil {
		return nil
	}
	return s.part(func(t *section) bool { return t.kind == elf.SHT_RELA || t.kind == typeMercuryRelocations })
}

func byOffset(table *section) []*relocation {
	return slices.SortedStableFunc(entriesOf[*relocation](table), func(a, b *relocation) int { return cmp.Compare(a.offset, b.offset) })
}

// An attribute is one record of a .nv.info section.
type attribute struct {
	form, kind byte
	value      uint16    // unless the form is sizedForm
	symbols    []*symbol // the symbols that the body of sizedForm starts with
	body       []byte    // what follows them
}

const sizedForm = 4

const (
	attributeExterns   = 0x0f // every word of it is a symbol
	attributeStackSize = 0x12
	attributeRegisters = 0x2f
)

// startsWithSymbol holds the attributes whose first word is a symbol.
var startsWithSymbol = []byte{0x02, 0x06, 0x07, 0x08, 0x09, 0x0a, 0x11, attributeStackSize, 0x13, 0x14, 0x23, 0x26, attributeRegisters, 0x3b}

// attributeNames gives names to the attributes that a linker computes, and so can get wrong.
var attributeNames = map[byte]string{
	0x0a: "parameter bank", attributeExterns: "externs", 0x11: "frame size", attributeStackSize: "stack size",
	0x1e: "call stack size", 0x23: "maximum stack size", attributeRegisters: "register count", 0x4c: "barrier count",
}

func (a *attribute) String() string {
	text := fmt.Sprintf("attribute %#x", a.kind)
	if name := attributeNames[a.kind]; name != "" {
		text += " (" + name + ")"
	}
	if a.form != sizedForm {
		return fmt.Sprintf("%s in form %d: %d", text, a.form, a.value)
	}
	if a.symbols != nil {
		labels := make([]string, len(a.symbols))
		for i, s := range a.symbols {
			labels[i] = s.label()
		}
		slices.Sort(labels)
		text += " of " + strings.Join(labels, ", ")
	}
	if len(a.body) == wordSize {
		return fmt.Sprintf("%s: %d", text, le.Uint32(a.body))
	}
	return fmt.Sprintf("%s: [% x]", text, a.body)
}

func (f *file) attributes(s *section) (all []*attribute) {
	for data := s.data; len(data) > 0; {
		if len(data) < wordSize || data[0] == sizedForm && len(data) < wordSize+int(le.Uint16(data[2:])) {
			f.fail("%s ends in the middle of an attribute", s.name)
			break
		}
		a := &attribute{form: data[0], kind: data[1], value: le.Uint16(data[2:])}
		if data = data[wordSize:]; a.form == sizedForm {
			a.body, data = data[:a.value], data[a.value:]
		}
		for len(a.body) >= wordSize && (a.kind == attributeExterns || a.symbols == nil && slices.Contains(startsWithSymbol, a.kind)) {
			a.symbols, a.body = append(a.symbols, f.symbol(s, le.Uint32(a.body))), a.body[wordSize:]
		}
		all = append(all, a)
	}
	return all
}

// The parts of the call graph.
const (
	partCalls         = -1
	partAddressTaken  = -2
	partIndirectCalls = -3
)

// An edge is an entry of the call graph. It pairs a function with another function or, in
// partAddressTaken and partIndirectCalls, with a prototype.
type edge struct {
	part      int32
	from, to  *symbol
	prototype string
}

func (e *edge) String() string {
	if e.to == nil {
		return fmt.Sprintf("part %d: %s with prototype %q", e.part, e.from.label(), e.prototype)
	}
	return fmt.Sprintf("part %d: %s to %s", e.part, e.from.label(), e.to.label())
}

// callGraph reads pairs of words. A pair that starts with zero opens a part.
func (f *file) callGraph(s *section) (entries []entry) {
	var part int32
	for pair := range f.splitTable(s, 2*wordSize) {
		switch left, right := le.Uint32(pair), le.Uint32(pair[wordSize:]); {
		case left == 0:
			part = int32(right)
			entries = append(entries, text(fmt.Sprint("part ", part)))
		case part == partAddressTaken || part == partIndirectCalls:
			entries = append(entries, &edge{part: part, from: f.symbol(s, left), prototype: f.prototypeAt(s, right)})
		default:
			entries = append(entries, &edge{part: part, from: f.symbol(s, left), to: f.symbol(s, right)})
		}
	}
	return entries
}

type prototype struct {
	function *symbol
	text     string
}

func (p *prototype) String() string {
	return fmt.Sprintf("%s has prototype %q", p.function.label(), p.text)
}

func (f *file) prototypes(s *section) (list []*prototype) {
	for pair := range f.splitTable(s, 2*wordSize) {
		list = append(list, &prototype{f.symbol(s, le.Uint32(pair)), f.prototypeAt(s, le.Uint32(pair[wordSize:]))})
	}
	return list
}

func (f *file) prototypeAt(user *section, offset uint32) string {
	return f.text(f.section(user.link.Link), offset)
}
