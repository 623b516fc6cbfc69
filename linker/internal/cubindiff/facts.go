package cubindiff

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A fact is one part of a cubin, in a form that is free of indices and file offsets: rows
// whose order does not matter, and bytes whose order does.
type fact struct {
	rows  []string
	bytes []byte
}

// facts holds a cubin's facts by subject. Sections may share a name, so a subject has a list.
type facts struct {
	subjects []string
	about    map[string][]fact
}

func (all *facts) add(subject string, f fact) {
	if all.about[subject] == nil {
		all.subjects = append(all.subjects, subject)
	}
	all.about[subject] = append(all.about[subject], f)
}

const (
	codePrefix   = ".text."
	sharedPrefix = ".nv.shared."
	toolNotes    = ".note.nv.tkinfo"
)

func (f *file) facts(options Options) *facts {
	all := &facts{about: map[string][]fact{}}
	h := f.header
	all.add("header", fact{rows: []string{
		fmt.Sprintf("identification %x", h.Ident), fmt.Sprintf("type %v", elf.Type(h.Type)),
		fmt.Sprintf("version %#x", h.Version), fmt.Sprintf("entry %#x", h.Entry), fmt.Sprintf("flags %#x", h.Flags),
	}})
	all.add("segments", fact{rows: f.segments()})
	for i := 1; i < len(f.sections) && f.err == nil; i++ {
		s := &f.sections[i]
		if s.kind == elf.SHT_STRTAB || s.kind == elf.SHT_SYMTAB_SHNDX {
			continue
		}
		contents := f.contents(s, options)
		contents.rows = append(contents.rows, f.properties(s)...)
		all.add("section "+s.name, contents)
	}
	return all
}

func quote(name string) string { return strconv.Quote(name) }

func (f *file) properties(s *section) []string {
	// A function's section holds its symbol in the low bits and its register count above.
	const symbolBits = 24
	info := fmt.Sprint(s.Info)
	switch {
	case s.holdsSymbols():
		info = "any" // it counts the symbols before the first global one, which is a matter of order
	case strings.HasPrefix(s.name, codePrefix) || s.kind == typeCapsule:
		info = fmt.Sprintf("%q with %d registers", f.symbol(s, s.Info&(1<<symbolBits-1)).name, s.Info>>symbolBits)
	case s.has(elf.SHF_INFO_LINK):
		info = quote(f.section(s.Info).name)
	}
	return []string{
		fmt.Sprintf("sh_type %#x", s.Type), fmt.Sprintf("sh_flags %#x", s.Flags), fmt.Sprintf("sh_addr %#x", s.Addr),
		fmt.Sprint("sh_addralign ", s.Addralign), fmt.Sprint("sh_entsize ", s.Entsize),
		"sh_link " + quote(f.section(s.Link).name), "sh_info " + info,
	}
}

func (f *file) contents(s *section, options Options) fact {
	switch {
	case s.holdsSymbols():
		return fact{rows: describeSymbols(s.symbols)}
	case s.kind == elf.SHT_REL || s.kind == elf.SHT_RELA || s.kind == typeMercuryRelocations:
		return fact{rows: f.relocations(s)}
	case s.kind == typeAttributes || s.kind == typeMercuryAttributes:
		return fact{rows: f.describeAttributes(s)}
	case s.kind == typeCallGraph, s.kind == typeMercuryCallGraph && options.MercuryByMeaning:
		return fact{rows: f.callGraph(s)}
	case s.kind == typePrototypes, s.kind == typeMercuryPrototypes && options.MercuryByMeaning:
		return fact{rows: f.prototypes(s)}
	case s.name == toolNotes:
		return fact{rows: f.compilerNotes(s)}
	case s.kind == typeCapsule:
		return f.capsule(s)
	case options.IgnoreScheduling && strings.HasPrefix(s.name, codePrefix):
		return fact{bytes: withoutScheduling(s.data)}
	case f.takesNoSpace(s), s.kind == typeReservedShared && options.MercuryByMeaning:
		return fact{rows: []string{fmt.Sprint("size ", s.Size)}}
	}
	return fact{bytes: s.data}
}

func describeSymbols(symbols []symbol) (rows []string) {
	for _, s := range symbols {
		rows = append(rows, fmt.Sprintf("symbol %q at %s+%#x, size %d, info %#x, other %#x", s.name, s.home, s.value, s.size, s.info, s.other))
	}
	return rows
}

func (f *file) relocations(s *section) (rows []string) {
	size := binary.Size(elf.Rela64{})
	if s.kind == elf.SHT_REL {
		size = binary.Size(elf.Rel64{})
	}
	for row := range f.rows(s, size) {
		text := fmt.Sprintf("relocation at %#x of type %#x to %q", le.Uint64(row), le.Uint32(row[8:]), f.symbol(s, le.Uint32(row[12:])).name)
		if s.kind != elf.SHT_REL {
			text += fmt.Sprintf("%+#x", int64(le.Uint64(row[16:])))
		}
		rows = append(rows, text)
	}
	return rows
}

const (
	attributeExterns   = 0x0f // every word of it is a symbol
	attributeStackSize = 0x12
	attributeRegisters = 0x2f
)

// startsWithSymbol holds the attributes whose first word is a symbol.
var startsWithSymbol = []byte{0x02, 0x06, 0x07, 0x08, 0x09, 0x0a, 0x11, attributeStackSize, 0x13, 0x14, 0x23, 0x26, attributeRegisters, 0x3b}

// attributeNames names those that a linker computes, and so can get wrong.
var attributeNames = map[byte]string{
	0x0a: "parameter bank", attributeExterns: "externs", 0x11: "frame size", attributeStackSize: "stack size",
	0x1e: "call stack size", 0x23: "maximum stack size", attributeRegisters: "register count", 0x4c: "barrier count",
}

func (f *file) describeAttributes(s *section) (rows []string) {
	for _, a := range f.attributes(s) {
		text := fmt.Sprintf("attribute %#x", a.kind)
		if name := attributeNames[a.kind]; name != "" {
			text += " (" + name + ")"
		}
		if a.form != sizedForm {
			rows = append(rows, fmt.Sprintf("%s in form %d: %d", text, a.form, a.value))
			continue
		}
		var names []string
		body := a.body
		for len(body) >= wordSize && (a.kind == attributeExterns || names == nil && slices.Contains(startsWithSymbol, a.kind)) {
			names, body = append(names, quote(f.symbol(s, le.Uint32(body)).name)), body[wordSize:]
		}
		if names != nil {
			slices.Sort(names)
			text += " of " + strings.Join(names, ", ")
		}
		if len(body) == wordSize {
			rows = append(rows, fmt.Sprintf("%s: %d", text, le.Uint32(body)))
		} else {
			rows = append(rows, fmt.Sprintf("%s: [% x]", text, body))
		}
	}
	return rows
}

func (f *file) prototype(user *section, offset uint32) string {
	return f.text(f.section(f.section(user.Link).Link), offset)
}

// callGraph reads pairs of words. A pair that starts with zero opens a part, and two of the
// parts pair a function with a prototype, not with another function.
func (f *file) callGraph(s *section) (rows []string) {
	const addressTaken, indirectCalls = -2, -3
	var part int32
	for row := range f.rows(s, 2*wordSize) {
		switch left, right := le.Uint32(row), le.Uint32(row[wordSize:]); {
		case left == 0:
			part = int32(right)
			rows = append(rows, fmt.Sprint("part ", part))
		case part == addressTaken || part == indirectCalls:
			rows = append(rows, fmt.Sprintf("part %d: %q with prototype %q", part, f.symbol(s, left).name, f.prototype(s, right)))
		default:
			rows = append(rows, fmt.Sprintf("part %d: %q to %q", part, f.symbol(s, left).name, f.symbol(s, right).name))
		}
	}
	return rows
}

func (f *file) prototypes(s *section) (rows []string) {
	for row := range f.rows(s, 2*wordSize) {
		rows = append(rows, fmt.Sprintf("%q has prototype %q", f.symbol(s, le.Uint32(row)).name, f.prototype(s, le.Uint32(row[wordSize:]))))
	}
	return rows
}

// compilerNotes leaves out the first note, in which the linker names itself.
func (f *file) compilerNotes(s *section) (rows []string) {
	const noteHeaderSize = 3 * wordSize
	padded := func(field []byte) uint64 { return (uint64(le.Uint32(field)) + wordSize - 1) &^ (wordSize - 1) }
	for data := s.data; len(data) > 0; {
		if len(data) < noteHeaderSize {
			f.fail("%s ends in the middle of a note", s.name)
			break
		}
		size := min(noteHeaderSize+padded(data)+padded(data[wordSize:]), uint64(len(data)))
		if len(data) < len(s.data) {
			rows = append(rows, fmt.Sprintf("note %q", data[:size]))
		}
		data = data[size:]
	}
	return rows
}

// capsule names the section whose index the first word holds.
func (f *file) capsule(s *section) fact {
	if len(s.data) < wordSize {
		f.fail("%s is too short for a capsule", s.name)
		return fact{}
	}
	return fact{
		rows:  []string{"capsule of " + quote(f.section(le.Uint32(s.data)).name)},
		bytes: append(make([]byte, wordSize), s.data[wordSize:]...),
	}
}

func withoutScheduling(code []byte) []byte {
	const instructionSize, schedulingAt = 16, 13
	code = slices.Clone(code)
	for instruction := range slices.Chunk(code, instructionSize) {
		clear(instruction[min(schedulingAt, len(instruction)):])
	}
	return code
}

// segments describes each by the sections that it holds, whose order and padding may differ.
func (f *file) segments() (rows []string) {
	table := f.bytesAt("the segment table", f.header.Phoff, uint64(f.header.Phnum)*segmentHeaderSize)
	for row := range slices.Chunk(table, segmentHeaderSize) {
		var p elf.Prog64
		binary.Decode(row, le, &p) // cannot fail: the row is whole
		var held []string
		for i := range f.sections {
			s := &f.sections[i]
			if s.has(elf.SHF_ALLOC) && s.Size > 0 && s.kind != elf.SHT_NOBITS && s.Off >= p.Off && s.Off-p.Off < p.Filesz {
				held = append(held, s.name)
			}
		}
		slices.Sort(held)
		rows = append(rows, fmt.Sprintf("%v with flags %#x at %#x, aligned to %d, zero-filled %t, holding %q",
			elf.ProgType(p.Type), p.Flags, p.Vaddr, p.Align, p.Memsz > p.Filesz, held))
	}
	return rows
}
