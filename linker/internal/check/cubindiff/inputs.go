package cubindiff

import (
	"debug/elf"
	"iter"
	"slices"
)

// readInputs returns none if one is damaged, so that no exception rests on it.
func readInputs(options Options) (inputs []*file) {
	if options.Link == nil {
		return nil
	}
	for _, input := range options.Link.Inputs {
		f, err := describe(input.Cubin, options)
		if err != nil {
			return nil
		}
		inputs = append(inputs, f)
	}
	return inputs
}

// allInputRelocations yields each relocation of each input, after the section that it applies to.
func (p *pair) allInputRelocations(yield func(*section, *relocation) bool) {
	for _, input := range p.inputs() {
		for table := range input.all() {
			for r := range rowsOf[*relocation](table) {
				if !yield(input.section(table.Info), r) {
					return
				}
			}
		}
	}
}

// inputRelocations yields the inputs' relocations of a section that a link joins whole, each with its offset in the output.
func (p *pair) inputRelocations(name string) iter.Seq2[uint64, *relocation] {
	return func(yield func(uint64, *relocation) bool) {
		var base uint64
		for _, input := range p.inputs() {
			s := input.named(name)
			if s == nil {
				continue
			}
			base = alignUp(base, s.Addralign)
			// Early toolkits do not say in a table's flags whose it is.
			tables := []*section{s.relocations()}
			if tables[0] == nil {
				tables[0] = input.named(".rela" + name)
			}
			for _, table := range append(tables, input.named(".rel"+name)) {
				for r := range rowsOf[*relocation](table) {
					if !yield(base+r.offset, r) {
						return
					}
				}
			}
			base += s.Size
		}
	}
}

// unequalCopies returns the inputs' copies of weak functions that have other code than the one in our cubin.
func (p *pair) unequalCopies() map[*symbol]bool {
	copies := map[*symbol]bool{}
	for _, input := range p.inputs() {
		for code := range input.all() {
			if !code.holdsCode() || elf.ST_BIND(code.function.info) != elf.STB_WEAK {
				continue
			}
			if winner := p.ours.named(code.name); winner != nil && !code.relocatesTo(winner.data) {
				copies[code.function] = true
			}
		}
	}
	return copies
}

// relocatesTo reports whether some linked code is this input's, but for its scheduling and the instructions that are relocated.
func (s *section) relocatesTo(linked []byte) bool {
	if len(s.data) != len(linked) {
		return false
	}
	code := slices.Clone(s.data)
	for r := range rowsOf[*relocation](s.relocations()) {
		if r.offset < uint64(len(code)) {
			copy(code[r.offset:min(r.offset+instructionSize, uint64(len(code)))], linked[r.offset:])
		}
	}
	return sameOperations(code, linked)
}

// definitionsOf returns the inputs' definitions of a name that is not local.
func (p *pair) definitionsOf(name string) (definitions []*symbol) {
	for _, input := range p.inputs() {
		for s := range rowsOf[*symbol](input.named(symbolTable)) {
			if s.name == name && s.isDefined() && !s.isLocal() {
				definitions = append(definitions, s)
			}
		}
	}
	return definitions
}

// joinedSize returns the size of the inputs' sections of one name, laid end to end.
func (p *pair) joinedSize(name string) (size uint64) {
	for _, input := range p.inputs() {
		if s := input.named(name); s != nil {
			size = alignUp(size, s.Addralign) + s.Size
		}
	}
	return size
}

// namesAny reports whether an input's copy of any of some functions names a chosen symbol.
func (p *pair) namesAny(functions map[string]bool, chosen func(*symbol) bool) bool {
	for code, r := range p.allInputRelocations {
		if code.holdsCode() && functions[code.function.name] && chosen(r.target) {
			return true
		}
	}
	return false
}
