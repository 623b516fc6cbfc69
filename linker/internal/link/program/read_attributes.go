package program

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
)

// An attributeShape says what the link must know to read and rewrite one kind of attribute.
type attributeShape struct {
	words       int  // the least number of words in its body
	hasSymbol   bool // its first word is a symbol index
	unsupported bool
}

var attributeShapes = [cubin.AttrLast + 1]attributeShape{
	cubin.AttrParameterBank:       {words: 1, hasSymbol: true},
	cubin.AttrParameter:           {words: 1, hasSymbol: true},
	cubin.AttrLargeParameter:      {words: 1, hasSymbol: true},
	cubin.AttrFrameSize:           {words: 2, hasSymbol: true},
	cubin.AttrMinStackSize:        {words: 2, hasSymbol: true},
	cubin.AttrMaxStackSize:        {words: 2, hasSymbol: true},
	cubin.AttrRegisters:           {words: 2, hasSymbol: true},
	cubin.AttrReturnStackSize:     {words: 1},
	cubin.AttrLanguage:            {words: 1},
	cubin.AttrImageSlot:           {unsupported: true},
	cubin.AttrImageOffset:         {unsupported: true},
	cubin.AttrImageSize:           {unsupported: true},
	cubin.AttrTextureNormalized:   {unsupported: true},
	cubin.AttrSamplerInit:         {unsupported: true},
	cubin.AttrSamplerUnnormalized: {unsupported: true},
	cubin.AttrBindlessOffsets:     {unsupported: true},
	cubin.AttrSyncStack:           {unsupported: true},
	cubin.AttrLoadCacheRequest:    {unsupported: true},
	cubin.AttrRegionStackSize:     {unsupported: true},
}

// HasSymbolIndex reports whether the first word of an attribute that Read has accepted is a symbol index.
func HasSymbolIndex(a cubin.Attribute) bool { return attributeShapes[a.Kind].hasSymbol }

// UnknownAttribute returns the error for an attribute that the link does not understand.
func (o *Object) UnknownAttribute(s *cubin.Section, a cubin.Attribute) error {
	return o.Errorf("section %s has attribute %#x, which cudalink cannot link", s.Name, a.Kind)
}

// readAttributes checks every attribute, so that later passes need not, and notes what each function needs.
func (o *Object) readAttributes() error {
	for i := range o.Sections {
		if o.InputSections[i].Role != RoleAttributes {
			continue
		}
		s := &o.Sections[i]
		for a, err := range s.Attributes() {
			if err != nil {
				return o.Errorf("%w", err)
			}
			fn, err := o.subjectOf(a, s, o.InputSections[i].Owner)
			if err != nil {
				return err
			}
			if fn != nil && !s.IsMercury() {
				fn.record(a)
			}
		}
	}
	return nil
}

// subjectOf checks an attribute and returns the function that it describes, if any.
func (o *Object) subjectOf(a cubin.Attribute, s *cubin.Section, owner *Function) (*Function, error) {
	if a.Kind > cubin.AttrLast || attributeShapes[a.Kind].unsupported || hasUnknownFragment(a) {
		return nil, o.UnknownAttribute(s, a)
	}
	shape := attributeShapes[a.Kind]
	if a.Body.Len() < shape.words {
		return nil, o.Errorf("section %s has attribute %#x with too short a value", s.Name, a.Kind)
	}
	if a.Kind == cubin.AttrExterns {
		for i := range a.Body.Len() {
			if _, err := o.SymbolAt(a.Body.At(i), s); err != nil {
				return nil, err
			}
		}
	}
	if !shape.hasSymbol {
		return owner, nil
	}
	sym, err := o.SymbolAt(a.Body.At(0), s)
	if err != nil || sym.Func == nil || sym.Func.Symbol != sym {
		return nil, err
	}
	return sym.Func, nil
}

func (f *Function) record(a cubin.Attribute) {
	switch a.Kind {
	case cubin.AttrRegisters:
		f.Registers = a.Body.At(1)
	case cubin.AttrFrameSize:
		f.Stack = max(f.Stack, a.Body.At(1))
	case cubin.AttrMinStackSize: // it covers the callees that the compiler has put in the kernel's own section
		if f.Object.IsWholeProgram() {
			f.Stack = max(f.Stack, a.Body.At(1))
		}
	case cubin.AttrReturnStackSize:
		f.ReturnStack = a.Body.At(0)
	case cubin.AttrLanguage:
		f.Language = languageOf(a.Body.At(0))
	case cubin.AttrExterns:
		f.Externs = a.Body
	case cubin.AttrMaxRegisters:
		f.MaxRegisters = uint32(a.Value)
	case cubin.AttrBarriers:
		f.Barriers, f.HasBarrierAttribute = uint8(a.Value), true
	case cubin.AttrVirtualResources:
		f.VirtualResources = uint8(a.Value)
	case cubin.AttrMemoryBarriers:
		f.MemoryBarriers, f.HasMemoryBarrierAttribute = uint32(a.Value), true
	default:
		f.features |= featureOf(a.Kind)
		f.HasDefaults |= dialect.DefaultOf(a.Kind)
		f.masks.record(a)
	}
}
