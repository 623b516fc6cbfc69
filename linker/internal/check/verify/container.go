package verify

import (
	"debug/elf"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// readOutput reads the linked cubin and checks its container: the sections, symbols and segments as
// an ELF file. It returns nil if the cubin is too damaged for the other checks.
func (c *checker) readOutput(data []byte) *object {
	file, err := cubin.Parse(data)
	var out *object
	if err == nil {
		out, err = readObject("", file)
	}
	if err != nil {
		c.failContainer(err)
		return nil
	}
	c.checkSections(out)
	c.checkSymbols(out)
	c.checkViews(out)
	c.checkLayout(out, data)
	return out
}

// addSectionOwners adds, to each fault in a function's section, a note that gives the function and
// its input. readOutput cannot do that itself, because it runs while the inputs are still being
// read.
func (c *checker) addSectionOwners() {
	for i := range c.faults {
		f := &c.faults[i]
		name, ok := f.section, f.section != ""
		for ok && f.Parties == nil { // a section's name ends with its function's
			_, name, ok = strings.Cut(name, ".")
			if owner := c.named(name); owner != nil && owner.kind == kindFunction {
				f.Symbols, f.Parties = []string{owner.Name}, []diag.Note{owner.note()}
			}
		}
	}
}

// named returns the entity that a name stands for, or nil if there is none or the inputs are not known.
func (c *checker) named(name string) *entity {
	switch {
	case c.program == nil:
		return nil
	case len(c.locals[name]) == 1:
		return c.locals[name][0]
	}
	return c.globals[name]
}

// checkSections checks that each section has the type, the flags and the links that go with its
// name.
func (c *checker) checkSections(out *object) {
	symbolTables := symbolTablesOf(out)
	names := make(map[string]bool)
	for i := 1; i < len(out.Sections); i++ {
		s := &out.Sections[i]
		fail := func(format string, args ...any) { c.failContainer(s.Errorf(format, args...)) }
		if want, ok := shapeOf(s); !ok {
			fail("is of no kind that a cubin has")
		} else if !c.Partial && (s.Type != want.kind || s.Flags&loadFlags != want.flags) {
			fail("has the type %#x and the flags %#x, not %#x and %#x", uint32(s.Type), uint64(s.Flags&loadFlags), uint32(want.kind), uint64(want.flags))
		}
		_, isBank := bankOf(s)
		if isBank && s.Size > cubin.BankSize {
			fail("has %d bytes, but a constant bank holds %d", s.Size, cubin.BankSize)
		}
		if !cubin.ValidAlign(uint64(s.Align)) {
			fail("has the impossible alignment %d", s.Align)
		}
		if s.Type == cubin.TypeRelocAction && string(s.Data) != cubin.RelocationActions11 && string(s.Data) != cubin.RelocationActions12 {
			fail("does not describe the relocation types as any toolkit does")
		}
		if s.Flags&^allowedFlags(s) != 0 {
			fail("has the unknown flags %#x", uint64(s.Flags&^allowedFlags(s)))
		}
		if size := entrySizes[s.Type]; s.EntSize != size {
			fail("says that its rows have %d bytes, not %d", s.EntSize, size)
		}
		if usesSymbolTable(s) && s.Link != symbolTables[viewOf(s)] {
			fail("is linked to section %d, which is not its symbol table", s.Link)
		}
		if s.Link != 0 && !mayHaveLink(s) || s.Info != 0 && !mayHaveInfo(s) {
			fail("has the link %d and the info %d, but refers to no other section", s.Link, s.Info)
		}
		if !isWhole(s) {
			fail("ends within a string or a note")
		}
		if (s.Type == cubin.TypeSymtab || s.Type == cubin.TypeMercurySymtab) && out.Sections[s.Link].Type != cubin.TypeStrtab {
			fail("is linked to section %d, which holds no strings", s.Link)
		}
		switch b := out.infos[i].body; {
		case s.Type == cubin.TypeResolvedRela: // only tools read these
		case isRelocations(s):
			if target := &out.Sections[s.Info]; !strings.HasSuffix(s.Name, target.BareName()) {
				fail("relocates section %s", target.Name)
			}
		case b != nil:
			if function := out.Symbols[b.symbol].Name; !strings.HasSuffix(s.Name, "."+function) {
				fail("belongs to the function %s", function)
			}
		case belongsToFunction(s):
			fail("belongs to no function")
		case names[s.Name]:
			fail("occurs twice")
		default:
			names[s.Name] = true
		}
	}
}

func belongsToFunction(s *cubin.Section) bool {
	name := s.BareName()
	_, isBank := bankOf(s)
	return isBank && strings.Contains(name[len(constantPrefix):], ".") || strings.HasPrefix(name, ".nv.info.") ||
		strings.HasPrefix(name, sharedPrefix) && !strings.HasPrefix(name, reservedPrefix)
}

// The nvlinks of these toolkits put one and the same wrong index in every sh_link that should lead
// to the symbol table. cudalink does not copy that, but the drivers of those toolkits must accept it.
const firstWrongLink, lastWrongLink cubin.Toolkit = 120, 122

// symbolTablesOf returns, for each view, the sh_link that its sections should have for their symbol
// table.
func symbolTablesOf(out *object) (tables [views]uint32) {
	for i := range out.Sections {
		if s := &out.Sections[i]; s.Type == cubin.TypeSymtab || s.Type == cubin.TypeMercurySymtab {
			tables[viewOf(s)] = uint32(i)
		}
	}
	if i := slices.IndexFunc(out.Sections, func(s cubin.Section) bool { return usesSymbolTable(&s) }); i >= 0 &&
		out.origin.Toolkit >= firstWrongLink && out.origin.Toolkit <= lastWrongLink {
		tables[sass] = out.Sections[i].Link
	}
	return tables
}

// checkSymbols checks each symbol's binding, type and section, and that the local symbols come
// first. The checks of code and data cover the rest for functions and variables.
func (c *checker) checkSymbols(out *object) {
	for i := 1; i < len(out.Symbols); i++ {
		switch s := &out.Symbols[i]; {
		case s.Bind() > elf.STB_WEAK:
			c.fail(Container, "%s has the unknown binding %d", readableName(s), s.Bind())
		case s.Type() == elf.STT_SECTION:
			if !s.InSection() || s.Bind() != elf.STB_LOCAL || s.Value != 0 || s.Name != "" && s.Name != out.Sections[s.Section].Name && !out.isLiterals(s.Section) {
				c.fail(Container, "symbol %d, %s, does not stand for the start of that section", i, s.Name)
			}
		case s.Type() > elf.STT_SECTION && s.Type() != cubin.SymbolVariable && undefinedKind(s) != kindTextureRef:
			c.fail(Container, "%s has the unknown type %d", readableName(s), s.Type())
		case c.Partial, s.Name == "" && !s.Defined(): // CUDA 11 and 12 may add a nameless symbol for debuggers
		case !s.Defined() && undefinedKind(s) == kindUndefined:
			c.fail(Closure, "%s is undefined, and the driver does not provide it", readableName(s))
		case s.Defined() && !s.InSection():
			c.fail(Container, "%s is in no section", readableName(s))
		case s.Type() == elf.STT_FUNC && s.Defined() && out.bodyAt(uint32(i)) == nil:
			c.fail(Container, "the function %s is in section %s, which holds no code", readableName(s), out.Sections[s.Section].Name)
		}
	}
	for i := range out.Sections {
		table := &out.Sections[i]
		if table.Type != cubin.TypeSymtab {
			continue
		}
		if !followsLocals(out, int(table.Info)) {
			c.fail(Container, "the symbol table says that its local symbols end at %d, but they do not", table.Info)
		}
		var null elf.Sym64
		if _, err := binary.Decode(table.Data, le, &null); err != nil || null != (elf.Sym64{Value: null.Value}) { // nvlink may leave an offset there
			c.fail(Container, "symbol 0 is not the null symbol")
		}
	}
}

// isLiterals reports whether a section is a kernel's bank of literals. The section symbol of such a
// bank may have the name of the bank's Mercury twin.
func (o *object) isLiterals(section uint32) bool {
	b := o.infos[section].body
	return b != nil && b.literals[sass] == section
}

// followsLocals reports whether first, the symbol table's sh_info, is a valid end of the local
// symbols.
//
// It allows for three habits of nvlink. Weak symbols, and the definitions that prevail over them, may
// lie among the local ones. Shared variables, which only a debugger looks up, may lie among the global
// ones. From sm_100 on, the symbols of parameter banks come last, and sh_info
// may either count every symbol or ignore those last ones.
func followsLocals(out *object, first int) bool {
	symbols := out.Symbols
	if out.views() == views {
		if symbols = symbols[:len(out.symbols[mercury])]; first == len(out.Symbols) {
			return true
		}
	}
	isLocal := func(s cubin.Symbol) bool {
		isShared := s.Type() == elf.STT_OBJECT && s.InSection() && strings.HasPrefix(out.Sections[s.Section].Name, sharedPrefix)
		return s.Bind() == elf.STB_LOCAL && !isShared
	}
	return first > 0 && first <= len(symbols) && !slices.ContainsFunc(symbols[first:], isLocal) && symbols[first-1].Bind() != elf.STB_GLOBAL
}
