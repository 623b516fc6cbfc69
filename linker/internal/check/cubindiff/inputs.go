package cubindiff

import (
	"iter"
)

// readInputs reads the link's inputs. It returns none if any is damaged, so that no exception
// depends on a damaged file.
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

// allInputRelocations yields every relocation of every input, with the section that it applies to.
func (p *pair) allInputRelocations(yield func(*section, *relocation) bool) {
	for _, input := range p.inputs() {
		for table := range input.all() {
			for r := range entriesOf[*relocation](table) {
				if !yield(input.section(table.Info), r) {
					return
				}
			}
		}
	}
}

// inputRelocations yields the inputs' relocations of a section that the link simply concatenates,
// such as .debug_info. Each comes with its offset in the output section.
func (p *pair) inputRelocations(name string) iter.Seq2[uint64, *relocation] {
	return func(yield func(uint64, *relocation) bool) {
		var base uint64
		for _, input := range p.inputs() {
			s := input.named(name)
			if s == nil {
				continue
			}
			base = alignUp(base, s.Addralign)
			// Early toolkits do not set SHF_INFO_LINK, so their relocation sections are found by
			// name.
			tables := []*section{s.relocations()}
			if tables[0] == nil {
				tables[0] = input.named(".rela" + name)
			}
			for _, table := range append(tables, input.named(".rel"+name)) {
				for r := range entriesOf[*relocation](table) {
					if !yield(base+r.offset, r) {
						return
					}
				}
			}
			base += s.Size
		}
	}
}

// definitionsOf returns the inputs' definitions of a name that is not local.
func (p *pair) definitionsOf(name string) (definitions []*symbol) {
	for _, input := range p.inputs() {
		for s := range entriesOf[*symbol](input.named(symbolTable)) {
			if s.name == name && s.isDefined() && !s.isLocal() {
				definitions = append(definitions, s)
			}
		}
	}
	return definitions
}

// joinedSize returns the size of the inputs' sections of one name, once they are concatenated.
func (p *pair) joinedSize(name string) (size uint64) {
	for _, input := range p.inputs() {
		if s := input.named(name); s != nil {
			size = alignUp(size, s.Addralign) + s.Size
		}
	}
	return size
}

// refersToAny reports whether any input's copy of one of the functions refers to a selected symbol.
func (p *pair) refersToAny(functions map[string]bool, selected func(*symbol) bool) bool {
	for code, r := range p.allInputRelocations {
		if code.holdsCode() && functions[code.function.name] && selected(r.target) {
			return true
		}
	}
	return false
}
