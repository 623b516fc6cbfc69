package dialect

import "github.com/cudalink/cudalink/linker/internal/format/cubin"

// A default attribute is one that nvlink adds to a function whose toolkit was too old to write it.
type defaultAttribute struct {
	cubin.Attribute

	// since is the first toolkit whose code generator writes the attribute, from sm_100 on.
	// If it is zero, the attribute is added on any target, once some live function has it.
	since     cubin.Toolkit
	inMercury bool              // the Mercury view gets it too
	setBy     func(Opcode) bool // if not nil, finds an instruction that makes the attribute's value 1
}

// SparseUnknown marks a function that does not say which kinds of sparse matrices it multiplies.
var SparseUnknown = cubin.Attribute{Form: cubin.FormHalf, Kind: cubin.AttrSparseMatrices, Value: 0x8000}

// defaultAttributes leaves out 0x6b, which says that code has the workarounds of CUDA 13.2's code
// generator. nvlink adds it because it generates the code again. cudalink keeps the old code, so it would be untrue.
var defaultAttributes = [...]defaultAttribute{
	{Attribute: SparseUnknown, inMercury: true},
	{Attribute: cubin.Attribute{Form: cubin.FormHalf, Kind: cubin.AttrMercuryVersion, Value: firstMercuryVersion}, since: 130, inMercury: true},
	{Attribute: cubin.Attribute{Form: cubin.FormByte, Kind: cubin.AttrEarlyExit}, since: 134, setBy: func(op Opcode) bool { return op == opEarlyExit }},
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
func (d *Dialect) Defaults(arch *Arch, present DefaultSet) (set DefaultSet) {
	for i, a := range defaultAttributes {
		if a.since == 0 && present&(1<<i) != 0 || a.since != 0 && arch.HasMercury && d.Toolkit >= a.since {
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
