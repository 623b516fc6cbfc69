package verify

import (
	"debug/elf"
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
		for ok && c.program != nil && f.Parties == nil { // a section's name ends with its function's
			_, name, ok = strings.Cut(name, ".")
			owner := c.globals[name]
			if namesakes := c.locals[name]; len(namesakes) == 1 {
				owner = namesakes[0]
			}
			if owner != nil && owner.kind == kindFunction {
				f.Symbols, f.Parties = []string{owner.Name}, []diag.Note{owner.note()}
			}
		}
	}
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
		if !isBank && s.Type != cubin.TypeMercuryConstants && !cubin.ValidAlign(uint64(s.Align)) { // a bank starts at address zero, so any alignment will do
			fail("has the impossible alignment %d", s.Align)
		}
		if size := entrySizes[s.Type]; size != 0 && s.EntSize != size {
			fail("says that its rows have %d bytes, not %d", s.EntSize, size)
		}
		if usesSymbolTable(s) && s.Link != symbolTables[viewOf(s)] {
			fail("is linked to section %d, which is not its symbol table", s.Link)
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
// to the symbol table. Drivers do not mind.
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

func usesSymbolTable(s *cubin.Section) bool {
	switch s.Type {
	case cubin.TypeInfo, cubin.TypeMercuryInfo, cubin.TypeCallGraph, cubin.TypePrototype:
		return true
	}
	return isCode(s) || isRelocations(s)
}

var entrySizes = map[cubin.SectionType]uint32{
	cubin.TypeSymtab: cubin.SymbolSize, cubin.TypeMercurySymtab: cubin.SymbolSize,
	cubin.TypeRel: uint32(cubin.TypeRel.RelocationSize()), cubin.TypeRela: uint32(cubin.TypeRela.RelocationSize()),
	cubin.TypeMercuryRela: uint32(cubin.TypeMercuryRela.RelocationSize()),
}

// A shape is the type and the flags that a linked cubin gives to the sections whose names have some
// prefix.
type shape struct {
	prefix string // of their names
	kind   cubin.SectionType
	flags  elf.SectionFlag
}

const (
	loadFlags = elf.SHF_ALLOC | elf.SHF_WRITE | elf.SHF_EXECINSTR
	writable  = elf.SHF_ALLOC | elf.SHF_WRITE
)

// shapes is searched in order, so if one prefix starts with another, the longer comes first.
var shapes = [...]shape{
	{".text.", cubin.TypeProgbits, elf.SHF_ALLOC | elf.SHF_EXECINSTR},
	{".nv.info", cubin.TypeInfo, 0},
	{".rela.", cubin.TypeRela, 0},
	{".rel.", cubin.TypeRel, 0},
	{".nv.resolvedrela.", cubin.TypeResolvedRela, 0},
	{constantPrefix, cubin.TypeProgbits, elf.SHF_ALLOC},
	{sharedPrefix, cubin.TypeNobits, writable},
	{moduleShared, cubin.TypeNobits, writable},
	{".nv.global.init", cubin.TypeProgbits, writable},
	{globalPrefix, cubin.TypeNobits, writable},
	{".nv.capmerc.text.", cubin.TypeCapsule, 0},
	{".nv.merc.nv.info", cubin.TypeMercuryInfo, 0},
	{".nv.merc.rela.", cubin.TypeMercuryRela, 0},
	{".nv.merc.nv.constant.user", cubin.TypeMercuryConstants, elf.SHF_ALLOC},
	{".nv.merc.nv.global.init", cubin.TypeGlobalInit, writable},
	{".debug_", cubin.TypeProgbits, 0},
	{".nv_debug", cubin.TypeProgbits, 0},
	{".nv.callgraph", cubin.TypeCallGraph, 0},
	{".nv.prototype", cubin.TypePrototype, 0},
	{".nv.rel.action", cubin.TypeRelocAction, 0},
	{".nv.compat", cubin.TypeCompat, 0},
	{".note.nv.", cubin.TypeNote, 0},
	{".symtab_shndx", cubin.TypeSymtabIndex, 0},
	{".symtab", cubin.TypeSymtab, 0},
	{".strtab", cubin.TypeStrtab, 0},
	{".shstrtab", cubin.TypeStrtab, 0},
}

func shapeOf(s *cubin.Section) (shape, bool) {
	for _, known := range shapes {
		if strings.HasPrefix(s.Name, known.prefix) {
			return known, s.IsMercury() == (known.kind == cubin.TypeCapsule || strings.HasPrefix(s.Name, cubin.MercuryPrefix))
		}
	}
	// Any type and flags will do for the other Mercury sections, since the driver does not load
	// them as they are.
	return shape{kind: s.Type, flags: s.Flags & loadFlags}, s.IsMercury() && strings.HasPrefix(s.Name, cubin.MercuryPrefix)
}

// checkSymbols checks each symbol's binding, type and section, and that the local symbols come
// first. The checks of code and data cover the rest for functions and variables.
func (c *checker) checkSymbols(out *object) {
	for i := 1; i < len(out.Symbols); i++ {
		switch s := &out.Symbols[i]; {
		case s.Bind() > elf.STB_WEAK:
			c.fail(Container, "%s has the unknown binding %d", readableName(s), s.Bind())
		case s.Type() == elf.STT_SECTION:
			if !s.InSection() || s.Value != 0 || s.Name != "" && s.Name != out.Sections[s.Section].Name && !out.isLiterals(s.Section) {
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
		if table := &out.Sections[i]; table.Type == cubin.TypeSymtab && !followsLocals(out, int(table.Info)) {
			c.fail(Container, "the symbol table says that its local symbols end at %d, but they do not", table.Info)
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
// It allows for two habits of nvlink. Weak symbols, and the definitions that prevail over them, may
// lie among the local ones. From sm_100 on, the symbols of parameter banks come last, and sh_info
// may either count every symbol or ignore those last ones.
func followsLocals(out *object, first int) bool {
	symbols := out.Symbols
	if out.views() == views {
		if symbols = symbols[:len(out.symbols[mercury])]; first == len(out.Symbols) {
			return true
		}
	}
	isLocal := func(s cubin.Symbol) bool { return s.Bind() == elf.STB_LOCAL }
	return first > 0 && first <= len(symbols) && !slices.ContainsFunc(symbols[first:], isLocal) && symbols[first-1].Bind() != elf.STB_GLOBAL
}
