package program

import (
	"math"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// Resources are what a function needs from the GPU, either by itself or together with its callees.
type Resources struct {
	Registers                 uint32
	Stack                     uint32 // bytes of a function's own frame; with its callees, the largest sum of frames
	ReturnStack               uint32 // bytes of the hardware's stack of calls and branches
	MemoryBarriers            uint32 // mbarrier objects
	HasMemoryBarrierAttribute bool   // the attribute is there, if only with a count of zero
	Barriers                  uint8  // named barriers, as used by __syncthreads
	HasBarrierAttribute       bool   // Barriers comes from an attribute, as in ABI 8, and not from section flags
	VirtualResources          uint8  // a count that tcgen05.alloc needs
	Language                  Language

	features featureSet
	masks    masks
}

// Include raises each of the resources to at least what other needs. It leaves MemoryBarriers
// alone, because those add up over the callees. Package propagate counts them.
func (r *Resources) Include(other *Resources) {
	r.Registers = max(r.Registers, other.Registers)
	r.Stack = max(r.Stack, other.Stack)
	r.ReturnStack = max(r.ReturnStack, other.ReturnStack)
	r.Barriers = max(r.Barriers, other.Barriers)
	r.VirtualResources = max(r.VirtualResources, other.VirtualResources)
	r.HasMemoryBarrierAttribute = r.HasMemoryBarrierAttribute || other.HasMemoryBarrierAttribute
	r.HasBarrierAttribute = r.HasBarrierAttribute || other.HasBarrierAttribute
	r.Language = r.Language.with(other.Language)
	r.features |= other.features
	r.masks.include(&other.masks)
}

// WithMask returns the resources with the bits of one more mask attribute. Other attributes change nothing.
func (r Resources) WithMask(a cubin.Attribute) Resources {
	r.masks.record(a)
	return r
}

// AppendFeatures adds an attribute for each feature that r has and own lacks.
func (r *Resources) AppendFeatures(list []cubin.Attribute, own *Resources) []cubin.Attribute {
	for i, kind := range features {
		if (r.features&^own.features)&(1<<i) != 0 {
			list = append(list, cubin.Attribute{Form: cubin.FormFlag, Kind: kind})
		}
	}
	return list
}

// A featureSet has a bit for each of features.
type featureSet uint8

// features are the attributes without a value that a kernel must have if any of its callees has them.
var features = [...]cubin.AttributeKind{
	cubin.AttrBlockZUsed,
	cubin.AttrReservedSharedUsed,
	cubin.AttrTensorCore1CTA,
	cubin.AttrTensorCore2CTA,
	cubin.AttrRegisterReconfig,
	cubin.AttrClusterLaunchControl,
}

func featureOf(kind cubin.AttributeKind) featureSet {
	for i, k := range features {
		if k == kind {
			return 1 << i
		}
	}
	return 0
}

// A Language is the source language of a function, which CUDA 13.5 began to record.
// A kernel has a language only if none of the functions that it may call states another.
type Language uint8

// The languages.
const (
	UnstatedLanguage Language = iota
	MixedLanguages
	firstLanguage // plus the attribute's value
)

func languageOf(value uint32) Language {
	if value > math.MaxUint8-uint32(firstLanguage) {
		return MixedLanguages
	}
	return firstLanguage + Language(value)
}

// AttributeValue returns the value of cubin.AttrLanguage, and whether the language has one.
func (l Language) AttributeValue() (uint32, bool) {
	return uint32(l - firstLanguage), l >= firstLanguage
}

func (l Language) with(other Language) Language {
	if l == UnstatedLanguage || other == UnstatedLanguage || l == other {
		return max(l, other)
	}
	return MixedLanguages
}
