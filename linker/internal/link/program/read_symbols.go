package program

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// readSymbols checks the object's symbols, and ties those in sections of code to their functions.
func (o *Object) readSymbols() error {
	o.Resolved = make([]*Symbol, len(o.Own))
	o.globals = make([]global, 0, len(o.Own))
	for i := range o.Own {
		s := &o.Own[i]
		s.Symbol, s.Object = &o.Symbols[i], o
		o.Resolved[i] = s
		if !s.IsLocal() {
			o.globals = append(o.globals, newGlobal(i, s.Name))
		}
		if s.IsShared() {
			o.SharedSymbols = append(o.SharedSymbols, uint32(i))
			if s.Size == 0 && s.Defined() && !o.IsWholeProgram() { // an extern __shared__ array, which nvlink -r has moved into a section
				s.editEntry().Section = cubin.SectionUndefined
			}
		}
		o.HasCommon = o.HasCommon || s.IsCommon()
		o.HasTextures = o.HasTextures || s.IsTextureRef()
		o.HasReserved = o.HasReserved || s.IsReserved()
		if s.Role() == RoleCode {
			s.Func = s.functionOrAlias()
		}
		if err := s.check(); err != nil {
			return err
		}
	}
	return nil
}

// functionOrAlias returns the Function for a symbol in a section of code.
// A second function symbol at the start of the section makes a new alias.
func (s *Symbol) functionOrAlias() *Function {
	original := s.Owner()
	if !s.IsFunction() || s == original.Symbol || s.Value != 0 || s.IsKernel() {
		return original
	}
	original.NextAlias = &Function{Symbol: s, AliasOf: original, NextAlias: original.NextAlias}
	return original.NextAlias
}

// check refuses a symbol that is damaged, or of a kind that the link does not know.
func (s *Symbol) check() error {
	o := s.Object
	switch t := s.Type(); {
	case s.IsTextureRef() && o.SM() >= cubin.FirstMercurySM:
		return NeedsNvlink("cannot link a texture or surface reference from sm_100 on", s.Note("declared as"))
	case s.IsTextureRef() && !s.Defined() && s.Bind() == elf.STB_GLOBAL:
	case t > elf.STT_SECTION && t != cubin.SymbolVariable || s.Bind() > elf.STB_WEAK || s.Section == cubin.SectionAbsolute:
		return o.Errorf("symbol %s (type %d, binding %d) is of a kind that cudalink cannot link", s.Name, t, s.Bind())
	case t == elf.STT_SECTION && (!s.IsLocal() || s.IsCommon()):
		return o.Errorf("section symbol %s is not local", s.Name)
	case t == elf.STT_SECTION:
	case s.Func != nil && s.Func.Symbol != s && (!s.IsLocal() || s.IsKernel()):
		return o.Errorf("symbol %s lies within the code in section %s", s.Name, s.Header().Name)
	case s.IsFunction() && s.Defined() && s.Func == nil:
		return o.Errorf("function %s is not in a section of code", s.Name)
	case s.Defined() && s.IsShared() != (s.Role() == RoleShared):
		return o.Errorf("symbol %s is in a section of another memory space", s.Name)
	case o.IsWholeProgram() && s.IsShared(): // its value is its offset
		if !s.InSection() || s.Value > cubin.MaxSize || s.Size > cubin.MaxSize {
			return o.Errorf("shared variable %s has no place, though the cubin was compiled with -ewp", s.Name)
		}
	case s.Role() == RoleReserved && s.Size == 0 && t == elf.STT_NOTYPE: // -ewp marks the start of that memory, for no reader
	case s.IsCommon() || s.IsShared() || s.IsReserved():
		// The value of such a symbol is its alignment, and not an offset.
		if !cubin.ValidAlign(s.Value) || s.Size > cubin.MaxSize {
			return o.Errorf("variable %s has an impossible size (%d) or alignment (%d)", s.Name, s.Size, s.Value)
		}
	case s.InSection() && (!s.Role().isCopied() || s.Value > s.Header().Size || s.Size > s.Header().Size-s.Value):
		return o.Errorf("symbol %s (%d bytes at offset %d) does not fit section %s", s.Name, s.Size, s.Value, s.Header().Name)
	}
	return nil
}
