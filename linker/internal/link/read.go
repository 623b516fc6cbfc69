package link

import (
	"debug/elf"
	"strings"
	"sync"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A role says how the link treats an input section.
type role uint8

const (
	roleNone        role = iota // the link writes its own
	roleCode                    // one function's instructions
	roleParameters              // one kernel's constant bank 0
	roleLiterals                // one function's pool of literals and jump tables
	roleData                    // variables, joined to the sections of the same name
	roleCapsule                 // one function's Mercury instructions
	roleTwin                    // Mercury's data or literals, which lie where the machine view's do
	roleDebug                   // debug information, joined likewise
	roleShared                  // shared variables, which are laid out one by one
	roleReserved                // variables in reserved shared memory, likewise
	roleAttributes              // .nv.info or .nv.info.<function>
	roleRelocations             // .rel<section> or .rela<section>
	roleCallGraph               // .nv.callgraph
	rolePrototypes              // .nv.prototype
	roleToolNotes               // .note.nv.tkinfo
	roleCompat                  // .nv.compat
)

const parameterBank = 0

// read parses the inputs and numbers their sections and symbols.
func read(cfg *Config, inputs []Input) (*program, error) {
	p := &program{cfg: cfg, arch: archOf(cfg.Target), objects: make([]*object, len(inputs))}
	err := parallel.Try(len(inputs), func(i int) (err error) {
		p.objects[i], err = readObject(inputs[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, o := range p.objects {
		o.firstSection = p.sectionCount
		p.sectionCount += len(o.Sections)
		for i := range o.own {
			o.own[i].id = int32(p.symbolCount + i)
		}
		p.symbolCount += len(o.own)
	}
	p.firstLineRela = sync.OnceValue(p.findLineRela)
	return p, p.chooseDialect()
}

func readObject(in Input) (*object, error) {
	o := &object{File: in.File, name: in.Name, data: in.Cubin}
	if o.File == nil {
		var err error
		if o.File, err = cubin.Parse(in.Cubin); err != nil {
			return nil, o.errorf("%w", err)
		}
	}
	if o.Type != elf.ET_REL {
		return nil, o.errorf("cubin is not relocatable: compile it with -rdc=true")
	}
	for _, step := range [...]func() error{o.readOrigin, o.findFunctions, o.classifySections, o.readSymbols, o.readMercury, o.readResources} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return o, nil
}

func isCode(s *cubin.Section) bool {
	return s.Type == cubin.TypeProgbits && s.Flags&elf.SHF_EXECINSTR != 0 && !s.IsMercury()
}

func (o *object) findFunctions() error {
	o.parts = make([]part, len(o.Sections))
	o.own = make([]symbol, len(o.Symbols))
	count := 0
	for i := range o.Sections {
		if isCode(&o.Sections[i]) {
			count++
		}
	}
	o.bodies = make([]function, 0, count)
	for i := range o.Sections {
		s := &o.Sections[i]
		if !isCode(s) {
			continue
		}
		index := s.Function()
		if int(index) >= len(o.Symbols) || o.Symbols[index].Type() != elf.STT_FUNC || int(o.Symbols[index].Section) != i {
			return o.errorf("section %s does not name its function", s.Name)
		}
		o.bodies = append(o.bodies, function{symbol: &o.own[index], code: uint32(i), resources: resources{barriers: s.Barriers()}})
		o.parts[i] = part{role: roleCode, owner: &o.bodies[len(o.bodies)-1]}
	}
	return nil
}

func (o *object) classifySections() error {
	for i := 1; i < len(o.Sections); i++ {
		if s := &o.Sections[i]; !cubin.ValidAlign(uint64(s.Align)) {
			return o.errorf("section %s has the impossible alignment %d", s.Name, s.Align)
		}
		if o.parts[i].role == roleCode {
			continue
		}
		if err := o.classify(uint32(i)); err != nil {
			return err
		}
	}
	// Relocations come last because they follow their section, wherever it is.
	for i := range o.Sections {
		if s := &o.Sections[i]; o.parts[i].role == roleRelocations {
			if int(s.Info) >= len(o.Sections) || !o.parts[s.Info].role.isCopied() || o.Sections[s.Info].Data == nil {
				return o.errorf("section %s relocates section %d, which holds neither code nor data", s.Name, s.Info)
			}
			o.parts[i].owner = o.parts[s.Info].owner
			if owner := o.parts[i].owner; owner != nil && s.Size > 0 {
				owner.hasRelocations = true
			}
		}
	}
	return nil
}

// isCopied reports whether the bytes of such a section go to the output as they are, but for relocation.
func (r role) isCopied() bool { return r >= roleCode && r <= roleDebug }

func (o *object) classify(index uint32) error {
	s, p := &o.Sections[index], &o.parts[index]
	if s.IsMercury() {
		return o.classifyMercury(index)
	}
	if o.belongsToCode(s) {
		p.owner = o.parts[s.Info].owner
	}
	bank, isConstant := s.Type.ConstantBank()
	switch {
	case isConstant && p.owner == nil, (s.Type == cubin.TypeGlobal || s.Type == cubin.TypeGlobalInit) && p.owner == nil:
		p.role = roleData
	case isConstant && bank == parameterBank:
		p.role = roleParameters
	case isConstant && p.owner.literals == 0:
		p.role, p.owner.literals = roleLiterals, index
	case s.Type == cubin.TypeShared:
		p.role = roleShared
	case s.Type == cubin.TypeReservedShared:
		p.role = roleReserved
	case s.Type == cubin.TypeInfo && p.owner == nil:
		p.role = roleAttributes
	case s.Type == cubin.TypeInfo && p.owner.info == 0:
		p.role, p.owner.info = roleAttributes, index
	case s.Type == cubin.TypeRel, s.Type == cubin.TypeRela:
		p.role = roleRelocations
	case s.Type == cubin.TypeCallGraph:
		p.role = roleCallGraph
	case s.Type == cubin.TypePrototype:
		p.role = rolePrototypes
	case s.Type == cubin.TypeCompat:
		p.role = roleCompat
	case s.Type == cubin.TypeNote && s.Name == cubin.ToolNoteSection:
		p.role = roleToolNotes
	case s.Type == cubin.TypeNote && (s.Name == cubin.UnitNoteSection || s.Name == cubin.EarlyUnitNoteSection):
	case s.Type == cubin.TypeProgbits && p.owner == nil && isDebugName(s.Name):
		p.role = roleDebug
	case s.Type == cubin.TypeSymtab, s.Type == cubin.TypeStrtab, s.Type == cubin.TypeSymtabIndex, s.Type == cubin.TypeRelocAction:
	default:
		return o.unknownSection(s)
	}
	return nil
}

func isDebugName(name string) bool {
	return strings.HasPrefix(name, ".debug_") || strings.HasPrefix(name, ".nv_debug")
}

func (o *object) unknownSection(s *cubin.Section) error {
	return o.errorf("section %s (type %#x) is of a kind that cudalink cannot link", s.Name, uint32(s.Type))
}

func (o *object) readSymbols() error {
	o.symbols = make([]*symbol, len(o.own))
	o.globals = make([]global, 0, len(o.own))
	for i := range o.own {
		s := &o.own[i]
		s.Symbol, s.obj = &o.Symbols[i], o
		o.symbols[i] = s
		if !s.isLocal() {
			o.globals = append(o.globals, newGlobal(i, s.Name))
		}
		if s.isShared() && s.Size == 0 && s.Defined() {
			// nvlink -r moves extern __shared__ arrays into a section.
			row := *s.Symbol
			row.Section, s.Symbol = cubin.SectionUndefined, &row
		}
		if s.isShared() {
			o.sharedSymbols = append(o.sharedSymbols, uint32(i))
		}
		o.hasCommon = o.hasCommon || s.Section == cubin.SectionCommon
		o.hasHandles = o.hasHandles || s.isHandle()
		o.hasReserved = o.hasReserved || s.isReserved()
		if s.role() == roleCode {
			s.fn = o.functionOf(s)
		}
		if err := s.check(); err != nil {
			return err
		}
	}
	return nil
}

func (s *symbol) check() error {
	o := s.obj
	switch t := s.Type(); {
	case s.isHandle() && o.SM() >= cubin.FirstMercurySM:
		return refuse("cannot link a texture or surface reference from sm_100 on", s.note("declared as"))
	case s.isHandle() && !s.Defined() && s.Bind() == elf.STB_GLOBAL:
	case t > elf.STT_SECTION && t != cubin.SymbolVariable || s.Bind() > elf.STB_WEAK || s.Section == cubin.SectionAbsolute:
		return o.errorf("symbol %s (type %d, binding %d) is of a kind that cudalink cannot link", s.Name, t, s.Bind())
	case t == elf.STT_SECTION && (!s.isLocal() || s.Section == cubin.SectionCommon):
		return o.errorf("section symbol %s is not local", s.Name)
	case t == elf.STT_SECTION:
	case s.fn != nil && s.fn.symbol != s && (!s.isLocal() || s.IsKernel()):
		return o.errorf("symbol %s lies within the code in section %s", s.Name, s.section().Name)
	case s.isFunction() && s.Defined() && s.fn == nil:
		return o.errorf("function %s is not in a section of code", s.Name)
	case s.Defined() && s.isShared() != (s.role() == roleShared):
		return o.errorf("symbol %s is in a section of another memory space", s.Name)
	case s.Section == cubin.SectionCommon || s.isShared() || s.isReserved():
		// These have their alignment in place of an offset.
		if !cubin.ValidAlign(s.Value) || s.Size > cubin.MaxSize {
			return o.errorf("variable %s has an impossible size (%d) or alignment (%d)", s.Name, s.Size, s.Value)
		}
	case s.InSection() && (!s.role().isCopied() || s.Value > s.section().Size || s.Size > s.section().Size-s.Value):
		return o.errorf("symbol %s (%d bytes at offset %d) does not fit section %s", s.Name, s.Size, s.Value, s.section().Name)
	}
	return nil
}
