package program

import (
	"cmp"
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// A Symbol is an entry of an object's symbol table.
type Symbol struct {
	*cubin.Symbol
	Object     *Object
	Func       *Function // set for a function, an alias, and the section symbol of a function's code
	First      *Symbol   // set for a prevailing global: the first symbol of its name in any input
	ID         int32     // its number among the symbols of all objects
	Resolution Resolution
}

// A Resolution says whether a symbol prevails among those of its name, and if not, why not.
//
// The reason matters because nvlink reads its inputs in one pass. A definition that was the best
// so far has already left traces in nvlink's output when a better one arrives.
type Resolution uint8

// The resolutions.
const (
	Prevailing                Resolution = iota
	DiscardedForLater                    // a later input has a better definition
	DiscardedForEarlierWeak              // an earlier input has a weak or common definition that is at least as good
	DiscardedForEarlierStrong            // an earlier input has a strong definition
)

// IsDiscarded reports whether another symbol of the same name prevails.
func (s *Symbol) IsDiscarded() bool { return s.Resolution != Prevailing }

// IsDiscardedOnRead reports whether the symbol was discarded as soon as it was read, because of an earlier input.
func (s *Symbol) IsDiscardedOnRead() bool { return s.Resolution >= DiscardedForEarlierWeak }

// index returns the symbol's index in its object's table.
func (s *Symbol) index() int32 { return s.ID - s.Object.Own[0].ID }

// Prevailing returns the symbol that prevails among those of this symbol's name.
func (s *Symbol) Prevailing() *Symbol { return s.Object.Resolved[s.index()] }

// Header returns the header and contents of the symbol's section. The symbol must be in a section.
func (s *Symbol) Header() *cubin.Section { return &s.Object.Sections[s.Section] }

// Owner returns the function that the symbol's section belongs to, or nil. The symbol must not be common.
func (s *Symbol) Owner() *Function { return s.Object.InputSections[s.Section].Owner }

// Role returns the role of the symbol's section.
func (s *Symbol) Role() Role {
	if !s.InSection() {
		return RoleNone
	}
	return s.Object.InputSections[s.Section].Role
}

// IsLocal reports whether the symbol's binding is STB_LOCAL.
func (s *Symbol) IsLocal() bool { return s.Bind() == elf.STB_LOCAL }

// IsFunction reports whether the symbol is a function or a kernel.
func (s *Symbol) IsFunction() bool { return s.Type() == elf.STT_FUNC }

// IsSectionSymbol reports whether the symbol stands for the start of its section.
func (s *Symbol) IsSectionSymbol() bool { return s.Type() == elf.STT_SECTION }

// IsCommon reports whether the symbol is a common variable, which has a size but no section.
func (s *Symbol) IsCommon() bool { return s.Section == cubin.SectionCommon }

// IsShared reports whether the symbol is a __shared__ variable.
func (s *Symbol) IsShared() bool {
	return s.Type() == cubin.SymbolVariable && s.Space() == cubin.SpaceShared
}

// IsDynamicShared reports whether the symbol is an extern __shared__ array, whose size the launch gives.
func (s *Symbol) IsDynamicShared() bool { return s.IsShared() && !s.Defined() && s.Size == 0 }

// IsReserved reports whether the symbol is one of the compiler's own variables in reserved shared memory.
func (s *Symbol) IsReserved() bool {
	return s.Role() == RoleReserved && s.Type() == cubin.SymbolVariable
}

// IsTextureRef reports whether the symbol is a texture reference or a surface reference.
func (s *Symbol) IsTextureRef() bool {
	return s.Type() == cubin.SymbolTexture || s.Type() == cubin.SymbolSurface
}

// InConstantBank reports whether the symbol's section is part of a constant bank.
func (s *Symbol) InConstantBank() bool {
	if !s.InSection() {
		return false
	}
	_, ok := s.Header().Type.ConstantBank()
	return ok
}

// IsDangling reports whether the compiler has removed or renamed the symbol, while its debug
// information still refers to it. nvcc does that to some labels, and clang to some string literals.
func (s *Symbol) IsDangling() bool {
	return !s.Defined() && s.IsLocal() && s.Type() == elf.STT_NOTYPE && s.Name != ""
}

// RelocationTarget returns the symbol that a relocation in the output refers to in place of s:
// the original if s is an alias, and otherwise s.
func (s *Symbol) RelocationTarget() *Symbol {
	if s.Func != nil && s.Func.AliasOf != nil {
		return s.Func.AliasOf.Symbol
	}
	return s
}

// editEntry gives the symbol its own copy of its table entry, since the parsed file may be the caller's.
func (s *Symbol) editEntry() *cubin.Symbol {
	entry := *s.Symbol
	s.Symbol = &entry
	return s.Symbol
}

// SortsAsGlobal reports whether nvlink lists a prevailing symbol after the local symbols. In older
// dialects that depends on the first symbol of its name, and a weak symbol counts as local.
func (p *Program) SortsAsGlobal(s *Symbol) bool {
	return s.First != nil && (p.Dialect.WeakSortsAsGlobal || s.First.Bind() == elf.STB_GLOBAL)
}

// CompareFunctions orders functions as nvlink lists their symbols: the local ones before the
// global ones, and otherwise in the order in which the inputs first refer to them.
func (p *Program) CompareFunctions(a, b *Function) int {
	class := func(fn *Function) int {
		if p.SortsAsGlobal(fn.Symbol) {
			return 1
		}
		return 0
	}
	return cmp.Or(cmp.Compare(class(a), class(b)), cmp.Compare(a.Node, b.Node))
}
