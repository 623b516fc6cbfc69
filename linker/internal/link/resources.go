package link

import (
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// resources are what a function needs from the GPU: by itself, or with its callees.
type resources struct {
	registers            uint32
	stack                uint32 // bytes of local memory
	returnStack          uint32 // bytes of the hardware's stack of calls and branches
	memoryBarriers       uint32
	countsMemoryBarriers bool // it has the attribute, if only with a count of zero
	barriers             uint8
	barriersInAttribute  bool // as in ABI 8
	virtualResources     uint8
	features             featureSet
	language             language
	masks                masks
}

// A featureSet has a bit for each of inheritedFeatures.
type featureSet uint8

// inheritedFeatures are the flags that a kernel has if any of its callees does.
var inheritedFeatures = [...]cubin.AttributeKind{
	cubin.AttrBlockZUsed,
	cubin.AttrReservedSharedUsed,
	cubin.AttrTensorCore1CTA,
	cubin.AttrTensorCore2CTA,
	cubin.AttrRegisterReconfig,
	cubin.AttrClusterLaunchControl,
}

func featureOf(kind cubin.AttributeKind) featureSet {
	for i, k := range inheritedFeatures {
		if k == kind {
			return 1 << i
		}
	}
	return 0
}

// An attributeShape says how the link reads and rewrites one kind of attribute.
type attributeShape struct {
	words       int  // the least that its body holds
	hasSymbol   bool // its first word is a symbol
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

// readResources checks every attribute, so that later passes need not, and notes what each function needs.
func (o *object) readResources() error {
	for i := range o.Sections {
		if o.parts[i].role != roleAttributes {
			continue
		}
		s := &o.Sections[i]
		for a, err := range s.Attributes() {
			if err != nil {
				return o.errorf("%w", err)
			}
			fn, err := o.subjectOf(a, s, o.parts[i].owner)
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
func (o *object) subjectOf(a cubin.Attribute, s *cubin.Section, owner *function) (*function, error) {
	if a.Kind > cubin.AttrLast || attributeShapes[a.Kind].unsupported || hasUnknownFragment(a) {
		return nil, o.errorf("%w", unknownAttribute(s, a))
	}
	shape := attributeShapes[a.Kind]
	if a.Body.Len() < shape.words {
		return nil, o.errorf("section %s has attribute %#x with too short a value", s.Name, a.Kind)
	}
	if a.Kind == cubin.AttrExterns {
		for i := range a.Body.Len() {
			if _, err := o.symbolAt(a.Body.At(i), s); err != nil {
				return nil, err
			}
		}
	}
	if !shape.hasSymbol {
		return owner, nil
	}
	sym, err := o.symbolAt(a.Body.At(0), s)
	if err != nil || sym.fn == nil || sym.fn.symbol != sym {
		return nil, err
	}
	return sym.fn, nil
}

func unknownAttribute(s *cubin.Section, a cubin.Attribute) error {
	return fmt.Errorf("section %s has attribute %#x, which cudalink cannot link", s.Name, a.Kind)
}

func (f *function) record(a cubin.Attribute) {
	switch a.Kind {
	case cubin.AttrRegisters:
		f.registers = a.Body.At(1)
	case cubin.AttrFrameSize:
		f.stack = a.Body.At(1)
	case cubin.AttrReturnStackSize:
		f.returnStack = a.Body.At(0)
	case cubin.AttrLanguage:
		f.language = languageOf(a.Body.At(0))
	case cubin.AttrExterns:
		f.externs = a.Body
	case cubin.AttrMaxRegisters:
		f.maxRegisters = uint32(a.Value)
	case cubin.AttrBarriers:
		f.barriers, f.barriersInAttribute = uint8(a.Value), true
	case cubin.AttrVirtualResources:
		f.virtualResources = uint8(a.Value)
	case cubin.AttrMemoryBarriers:
		f.memoryBarriers, f.countsMemoryBarriers = uint32(a.Value), true
	default:
		f.features |= featureOf(a.Kind)
		f.states |= suppliedBit(a.Kind)
		f.masks.record(a)
	}
}
