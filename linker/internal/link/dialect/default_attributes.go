package dialect

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// A default attribute is one that nvlink adds to a function whose compiler did not write it.
type defaultAttribute struct {
	cubin.Attribute

	// since is the first toolkit whose code generator writes the attribute, from sm_100 on.
	// If it is zero, the attribute is added on any target, once some live function has it.
	since     cubin.Toolkit
	onlySM    int                    // if not zero, no other GPU gets it
	inMercury bool                   // the Mercury view gets it too
	setBy     func(Instruction) bool // if not nil, finds an instruction that makes the attribute's value 1
}

// SparseUnknown marks a function that does not say which kinds of sparse matrices it multiplies.
var SparseUnknown = cubin.Attribute{Form: cubin.FormHalf, Kind: cubin.AttrSparseMatrices, Value: 0x8000}

// defaultAttributes leaves out cubin.AttrGeneratorWorkarounds, which says that code has the workarounds of CUDA 13.2's code
// generator. nvlink adds it because it generates the code again. cudalink keeps the old code, so it would be untrue.
var defaultAttributes = [...]defaultAttribute{
	{Attribute: SparseUnknown, inMercury: true},
	{Attribute: cubin.Attribute{Form: cubin.FormHalf, Kind: cubin.AttrMercuryVersion, Value: firstMercuryVersion}, since: 130, inMercury: true},
	{Attribute: cubin.Attribute{Form: cubin.FormByte, Kind: cubin.AttrEarlyExit}, since: 134, setBy: Instruction.exitsEarly},
	// The compiler writes this one only for a whole program, and leaves it to the linker in relocatable code.
	{Attribute: cubin.Attribute{Form: cubin.FormByte, Kind: cubin.AttrByteFloatMatrices}, since: 134, onlySM: 107, setBy: Instruction.multipliesByteFloats},
}

// A DefaultSet is a set of default attributes.
type DefaultSet uint8

// DefaultOf returns the set that holds the default attribute of this kind. It is empty if the kind has no default.
func DefaultOf(kind cubin.AttributeKind) DefaultSet {
	for i := range defaultAttributes {
		if defaultAttributes[i].Kind == kind {
			return 1 << i
		}
	}
	return 0
}

// Defaults returns the attributes that every function must have, given those that some live function has.
func (d *Dialect) Defaults(t target.Target, present DefaultSet) (set DefaultSet) {
	for i, a := range defaultAttributes {
		if a.since == 0 && present&(1<<i) != 0 || a.since != 0 && t.HasMercury() && d.Toolkit >= a.since && (a.onlySM == 0 || a.onlySM == t.SM) {
			set |= 1 << i
		}
	}
	return set
}

// Attributes returns the set's attributes for a function with this SASS, in the Mercury view or in the SASS view.
func (set DefaultSet) Attributes(sass []byte, mercury bool) (list []cubin.Attribute) {
	for i := range defaultAttributes {
		if a := &defaultAttributes[i]; set&(1<<i) != 0 && (!mercury || a.inMercury) {
			list = append(list, a.Attribute)
			if HasInstruction(sass, a.setBy) {
				list[len(list)-1].Value = 1
			}
		}
	}
	return list
}
