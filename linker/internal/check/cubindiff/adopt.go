package cubindiff

import (
	"bytes"
	"debug/elf"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// A fault of layout moves other things too, and so changes every field that names them. These
// functions give their cubin our layout of one memory space, which the verifier has found correct.

func (s *section) holdsConstants() bool {
	return strings.HasPrefix(s.name, constantPrefix) && !strings.Contains(s.name[len(constantPrefix):], ".")
}

func (s *section) holdsShared() bool {
	return strings.HasPrefix(s.name, sharedPrefix) && !strings.HasPrefix(s.name, sharedPrefix+"reserved.") || s.name == ".nv_debug.shared"
}

// These three are for the symbols of inputs.
func (s *symbol) isShared() bool  { return s.other&cubin.OtherSpace == cubin.SpaceShared }
func (s *symbol) isLiteral() bool { return s.home != nil && s.home.holdsLiterals() }
func (s *symbol) isConstant() bool {
	return s.other&cubin.OtherSpace == cubin.SpaceConstant && !s.isLiteral()
}

func (r *relocation) field() cubin.Field { return cubin.RelocationType(r.kind).Field() }
func (r *relocation) isYield() bool      { return r.field().Use == cubin.UseYield }

// relocationTables returns the tables of a section and of its Mercury twin. Early toolkits do not say in a table's flags whose it is.
func (f *file) relocationTables(s *section) (tables []*section) {
	twin := f.twinOf(s)
	for t := range f.all() {
		isTable := t.kind == elf.SHT_REL || t.kind == elf.SHT_RELA || t.kind == typeMercuryRelocations
		if isTable && (f.section(t.Info) == s || f.section(t.Info) == twin) {
			tables = append(tables, t)
		}
	}
	return tables
}

// twinOf returns Mercury's form of a section of variables, or nil.
func (f *file) twinOf(s *section) *section {
	own, other := f.named(symbolTable), f.named(mercurySymbolTable)
	for i := 0; own != nil && other != nil && i < min(len(own.symbols), len(other.symbols)); i++ {
		if home := other.symbols[i].home; own.symbols[i].home == s && home != s {
			return home
		}
	}
	return nil
}

// adoptContents gives one of their sections the size, the alignment and the bytes of ours.
func adoptContents(theirs, ours *section) {
	theirs.Addralign, theirs.bytes, theirs.rows = ours.Addralign, ours.bytes, ours.rows
}

// adoptPlaces gives their symbols in the chosen sections the values of ours.
func (p *pair) adoptPlaces(chosen func(*section) bool) {
	type namesake struct {
		name string
		home key
	}
	for theirs, ours := range p.sections {
		values := map[namesake][]uint64{}
		for _, s := range ours.symbols {
			if s.home != nil && chosen(s.home) {
				values[namesake{s.name, s.home.key}] = append(values[namesake{s.name, s.home.key}], s.value)
			}
		}
		for _, s := range theirs.symbols {
			if s.home == nil {
				continue
			}
			if rest := values[namesake{s.name, s.home.key}]; len(rest) > 0 {
				s.value, values[namesake{s.name, s.home.key}] = rest[0], rest[1:]
			}
		}
	}
}

// adoptVariables is for one of our sections of __constant__ or __device__ variables.
func (p *pair) adoptVariables(home *section) {
	if home.adopted {
		return
	}
	home.adopted = true
	twin := p.ours.twinOf(home)
	for theirs, ours := range p.sections {
		if ours == home || ours == twin {
			adoptContents(theirs, ours)
		}
	}
	for _, table := range p.ours.relocationTables(home) { // the pointers have moved with their variables
		for _, t := range []*section{table, p.theirs.counterpart(table)} {
			for r := range rowsOf[*relocation](t) {
				r.offset = 0
			}
		}
	}
	p.adoptPlaces(func(s *section) bool { return s == home || s == twin })
	if home.holdsConstants() {
		p.adoptFields(func(r *relocation) bool { return r.target.isConstant() || r.target.name == cubin.ConstantsSize })
	}
}

// adoptShared is for the sizes of shared memory, and the offsets of the chosen variables.
func (p *pair) adoptShared(chosen func(*symbol) bool) {
	for theirs, ours := range p.sections {
		if ours.holdsShared() {
			adoptContents(theirs, ours)
		}
	}
	p.adoptPlaces((*section).holdsShared)
	p.adoptFields(func(r *relocation) bool { return chosen(r.target) })
}

// adoptFields gives their code and debug tables our value in the field of each of the inputs' chosen relocations.
func (p *pair) adoptFields(chosen func(*relocation) bool) {
	type copyOf struct {
		name string
		size int
	}
	fields := map[copyOf][]*relocation{}
	for code, r := range p.allInputRelocations {
		if code.holdsCode() && chosen(r) {
			its := copyOf{code.name, len(code.data)}
			fields[its] = append(fields[its], r)
		}
	}
	for theirs, ours := range p.sections {
		if len(theirs.bytes) != len(ours.bytes) {
			continue
		}
		if strings.Contains(ours.name, "debug") {
			for at, r := range p.inputRelocations(ours.name) {
				if chosen(r) {
					adoptField(theirs, ours, at, r.field())
				}
			}
		}
		function := ours
		if ours.kind == typeCapsule {
			function = ours.code
		}
		for _, r := range fields[copyOf{function.name, len(function.data)}] {
			if ours.kind == typeCapsule { // the verifier has compared ours with its input
				theirs.bytes = ours.bytes
				break
			}
			adoptField(theirs, ours, r.offset, r.field())
		}
	}
}

func adoptField(theirs, ours *section, at uint64, field cubin.Field) {
	if size := uint64(len(ours.bytes)); at <= size && field.Size() <= size-at {
		_ = field.Put(theirs.edit()[at:], field.Get(ours.bytes[at:])) // a field's own value fits it
	}
}

// adoptFamily gives their cubin our list of the later GPUs that can run its instructions as they stand.
func (p *pair) adoptFamily() {
	const compat, listSize = ".nv.compat", 8
	header := []byte{sizedForm, byte(cubin.CompatFastFinalize), listSize, 0}
	theirs, ours := p.theirs.named(compat), p.ours.named(compat)
	if theirs == nil || ours == nil || len(theirs.bytes) != len(ours.bytes) {
		return
	}
	if at := bytes.Index(ours.bytes, header); at >= 0 && bytes.HasPrefix(theirs.bytes[at:], header) {
		copy(theirs.edit()[at:], ours.bytes[at:min(at+len(header)+listSize, len(ours.bytes))])
	}
}
