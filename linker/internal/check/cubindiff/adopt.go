package cubindiff

import (
	"debug/elf"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// When nvlink lays out one variable wrongly, it moves other variables too, and so changes every
// field that refers to them. Excusing each of those differences separately is not practical. The
// functions in this file make their cubin adopt our layout of one memory space instead, which the
// verifier has found correct.

func (s *section) holdsConstants() bool {
	return strings.HasPrefix(s.name, constantPrefix) && !strings.Contains(s.name[len(constantPrefix):], ".")
}

func (s *section) holdsShared() bool {
	return strings.HasPrefix(s.name, sharedPrefix) && !strings.HasPrefix(s.name, sharedPrefix+"reserved.") || s.name == ".nv_debug.shared"
}

// isShared, isLiteral and isConstant apply to the symbols of inputs, whose st_other gives their
// memory space.
func (s *symbol) isShared() bool  { return s.other&cubin.OtherSpace == cubin.SpaceShared }
func (s *symbol) isLiteral() bool { return s.section != nil && s.section.holdsLiterals() }
func (s *symbol) isConstant() bool {
	return s.other&cubin.OtherSpace == cubin.SpaceConstant && !s.isLiteral()
}

func (r *relocation) field() cubin.Field { return cubin.RelocationType(r.kind).Field() }
func (r *relocation) isYield() bool      { return r.field().Use == cubin.UseYield }

// relocationTables returns the relocation sections of a section and of its Mercury twin. It goes by
// sh_info alone, because early toolkits do not set SHF_INFO_LINK.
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

// adoptContents gives one of their sections the size, the alignment and the bytes of ours.
func adoptContents(theirs, ours *section) {
	theirs.Addralign, theirs.bytes, theirs.entries = ours.Addralign, ours.bytes, ours.entries
}

// adoptSymbolValues gives their symbols in the selected sections the values of ours. Symbols that
// share a name are paired in order.
func (p *pair) adoptSymbolValues(selected func(*section) bool) {
	type namesake struct {
		name    string
		section key
	}
	for theirs, ours := range p.sections {
		values := map[namesake][]uint64{}
		for _, s := range ours.symbols {
			if s.section != nil && selected(s.section) {
				values[namesake{s.name, s.section.key}] = append(values[namesake{s.name, s.section.key}], s.value)
			}
		}
		for _, s := range theirs.symbols {
			if s.section == nil {
				continue
			}
			if rest := values[namesake{s.name, s.section.key}]; len(rest) > 0 {
				s.value, values[namesake{s.name, s.section.key}] = rest[0], rest[1:]
			}
		}
	}
}

// adoptVariables gives their cubin our layout of one section of __constant__ or __device__
// variables.
func (p *pair) adoptVariables(variables *section) {
	if variables.adopted {
		return
	}
	variables.adopted = true
	twin := p.ours.twinOf(variables)
	for theirs, ours := range p.sections {
		if ours == variables || ours == twin {
			adoptContents(theirs, ours)
		}
	}
	for _, table := range p.ours.relocationTables(variables) { // the pointers have moved with their variables, so ignore their offsets
		for _, t := range []*section{table, p.theirs.counterpart(table)} {
			for r := range entriesOf[*relocation](t) {
				r.offset = 0
			}
		}
	}
	p.adoptSymbolValues(func(s *section) bool { return s == variables || s == twin })
	if variables.holdsConstants() {
		p.adoptFields(func(r *relocation) bool { return r.target.isConstant() || r.target.name == cubin.ConstantsSize })
	}
}

// adoptShared gives their cubin our sizes of shared memory, and our offsets of the selected
// variables.
func (p *pair) adoptShared(selected func(*symbol) bool) {
	for theirs, ours := range p.sections {
		if ours.holdsShared() {
			adoptContents(theirs, ours)
		}
	}
	p.adoptSymbolValues((*section).holdsShared)
	p.adoptFields(func(r *relocation) bool { return selected(r.target) })
}

// adoptFields copies our values into their code and debug tables, in the fields of the selected
// relocations. The link has applied and dropped those relocations, so they are read from the
// inputs.
func (p *pair) adoptFields(selected func(*relocation) bool) {
	type copyOf struct {
		name string
		size int
	}
	fields := map[copyOf][]*relocation{}
	for code, r := range p.allInputRelocations {
		if code.holdsCode() && selected(r) {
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
				if selected(r) {
					adoptField(theirs, ours, at, r.field())
				}
			}
		}
		function := ours
		if ours.kind == typeCapsule {
			function = ours.code
		}
		for _, r := range fields[copyOf{function.name, len(function.data)}] {
			if ours.kind == typeCapsule { // the verifier has already compared our capsule with its input
				theirs.bytes = ours.bytes
				break
			}
			adoptField(theirs, ours, r.offset, r.field())
		}
	}
}

func adoptField(theirs, ours *section, at uint64, field cubin.Field) {
	if size := uint64(len(ours.bytes)); at <= size && field.Size() <= size-at {
		_ = field.Put(theirs.edit()[at:], field.Get(ours.bytes[at:])) // cannot fail: the value came from the same field
	}
}
