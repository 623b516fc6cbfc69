package program

import (
	"debug/elf"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// A Role says how the link treats an input section.
type Role uint8

// The roles. Those from RoleCode to RoleDebug are copied to the output.
const (
	RoleNone        Role = iota // a table that the link writes afresh, such as .symtab
	RoleCode                    // one function's SASS
	RoleParameters              // one kernel's parameters, which are constant bank 0
	RoleLiteralPool             // one function's literals and jump tables
	RoleData                    // global or constant variables, appended to the sections of the same name
	RoleCapsule                 // one function's Mercury code
	RoleMercuryData             // Mercury's variables or literal pool, which take the place of their twin
	RoleDebug                   // debug information, appended to the sections of the same name
	RoleShared                  // __shared__ variables, which are laid out one by one
	RoleReserved                // variables in reserved shared memory, which are laid out one by one too
	RoleAttributes              // .nv.info or .nv.info.<function>
	RoleRelocations             // .rel<section> or .rela<section>
	RoleCallGraph               // .nv.callgraph
	RolePrototypes              // .nv.prototype
	RoleToolNotes               // .note.nv.tkinfo
	RoleCompat                  // .nv.compat
)

// ParameterBank is the constant bank that holds a kernel's parameters.
const ParameterBank = 0

// The debug tables that have one entry for each function.
const (
	FrameTable    = ".debug_frame"
	LineTable     = ".debug_line"
	SASSLineTable = ".nv_debug_line_sass"
)

// isCopied reports whether the bytes of such a section go to the output unchanged, apart from relocation.
func (r Role) isCopied() bool { return r >= RoleCode && r <= RoleDebug }

func isCode(s *cubin.Section) bool {
	return s.Type == cubin.TypeProgbits && s.Flags&elf.SHF_EXECINSTR != 0 && !s.IsMercury()
}

func isDebugName(name string) bool {
	return strings.HasPrefix(name, ".debug_") || strings.HasPrefix(name, ".nv_debug")
}

// findFunctions makes a Function for each section of code. It runs first, because other sections belong to those.
func (o *Object) findFunctions() error {
	o.InputSections = make([]InputSection, len(o.Sections))
	o.Own = make([]Symbol, len(o.Symbols))
	count := 0
	for i := range o.Sections {
		if isCode(&o.Sections[i]) {
			count++
		}
	}
	o.Functions = make([]Function, 0, count)
	for i := range o.Sections {
		s := &o.Sections[i]
		if !isCode(s) {
			continue
		}
		index := s.Function()
		if int(index) >= len(o.Symbols) || o.Symbols[index].Type() != elf.STT_FUNC || int(o.Symbols[index].Section) != i {
			return o.Errorf("section %s does not name its function", s.Name)
		}
		o.Functions = append(o.Functions, Function{Symbol: &o.Own[index], Code: uint32(i), Resources: Resources{Barriers: s.Barriers()}})
		o.InputSections[i] = InputSection{Role: RoleCode, Owner: &o.Functions[len(o.Functions)-1]}
	}
	return nil
}

// classifySections gives every other section its role and its owner.
func (o *Object) classifySections() error {
	for i := 1; i < len(o.Sections); i++ {
		if s := &o.Sections[i]; !cubin.ValidAlign(uint64(s.Align)) {
			return o.Errorf("section %s has the impossible alignment %d", s.Name, s.Align)
		}
		if o.InputSections[i].Role == RoleCode {
			continue
		}
		if err := o.classify(uint32(i)); err != nil {
			return err
		}
	}
	// A relocation table has the owner of the section that it relocates, which may come after it.
	for i := range o.Sections {
		if s := &o.Sections[i]; o.InputSections[i].Role == RoleRelocations {
			if int(s.Info) >= len(o.Sections) || !o.InputSections[s.Info].Role.isCopied() || o.Sections[s.Info].Data == nil {
				return o.Errorf("section %s relocates section %d, which holds neither code nor data", s.Name, s.Info)
			}
			relocated := &o.InputSections[s.Info]
			o.InputSections[i].Owner, relocated.Relocations = relocated.Owner, uint32(i)
			if relocated.Owner != nil && s.Size > 0 {
				relocated.Owner.hasRelocations = true
			}
		}
	}
	return nil
}

func (o *Object) classify(index uint32) error {
	s, in := &o.Sections[index], &o.InputSections[index]
	if s.IsMercury() {
		return o.classifyMercury(index)
	}
	if o.belongsToCode(s) {
		in.Owner = o.InputSections[s.Info].Owner
	}
	bank, isConstant := s.Type.ConstantBank()
	switch {
	case in.Owner == nil && (isConstant || s.Type == cubin.TypeGlobal || s.Type == cubin.TypeGlobalInit):
		in.Role = RoleData
	case isConstant && bank == ParameterBank:
		in.Role = RoleParameters
	case isConstant && in.Owner.LiteralPool == 0:
		in.Role, in.Owner.LiteralPool = RoleLiteralPool, index
	case s.Type == cubin.TypeShared:
		in.Role = RoleShared
	case s.Type == cubin.TypeReservedShared:
		in.Role = RoleReserved
	case s.Type == cubin.TypeInfo && in.Owner == nil:
		in.Role = RoleAttributes
	case s.Type == cubin.TypeInfo && in.Owner.attributes == 0:
		in.Role, in.Owner.attributes = RoleAttributes, index
	case s.Type == cubin.TypeRel, s.Type == cubin.TypeRela:
		in.Role = RoleRelocations
	case s.Type == cubin.TypeCallGraph:
		in.Role = RoleCallGraph
	case s.Type == cubin.TypePrototype:
		in.Role = RolePrototypes
	case s.Type == cubin.TypeCompat:
		in.Role = RoleCompat
	case s.Type == cubin.TypeNote && s.Name == cubin.ToolNoteSection:
		in.Role = RoleToolNotes
	case s.Type == cubin.TypeNote && (s.Name == cubin.UnitNoteSection || s.Name == cubin.EarlyUnitNoteSection):
	case s.Type == cubin.TypeProgbits && in.Owner == nil && isDebugName(s.Name):
		in.Role = RoleDebug
	case s.Type == cubin.TypeSymtab, s.Type == cubin.TypeStrtab, s.Type == cubin.TypeSymtabIndex, s.Type == cubin.TypeRelocAction:
	default:
		return o.unknownSection(s)
	}
	return nil
}

// belongsToCode reports whether a section's sh_info is the index of a section of code.
// The flag SHF_INFO_LINK says that sh_info is an index, but toolkits of ABI 7 may leave it out.
func (o *Object) belongsToCode(s *cubin.Section) bool {
	isIndex := s.Flags&elf.SHF_INFO_LINK != 0 || o.ABI == cubin.ABI7 && s.Type != cubin.TypeSymtab
	return isIndex && int(s.Info) < len(o.InputSections) && o.InputSections[s.Info].Role == RoleCode
}

func (o *Object) unknownSection(s *cubin.Section) error {
	return o.Errorf("section %s (type %#x) is of a kind that cudalink cannot link", s.Name, uint32(s.Type))
}
