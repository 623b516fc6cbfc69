package link

import "github.com/cudalink/cudalink/linker/internal/format/cubin"

// A supplied attribute is one that nvlink gives to a function from a toolkit that did not yet write it.
type supplied struct {
	cubin.Attribute
	since     cubin.Toolkit     // the first whose code generator writes it; if zero, it is supplied when any function has it
	inMercury bool              // the second view gets it too
	setBy     func(opcode) bool // if not nil, an instruction that makes its value 1
}

// sparseUnknown is the mask of a function that does not say which sparse matrices it multiplies.
var sparseUnknown = cubin.Attribute{Form: cubin.FormHalf, Kind: cubin.AttrSparseMatrices, Value: 0x8000}

// suppliedAttributes leaves out 0x6b, which says that code has the workarounds of CUDA 13.2's
// generator. That is true of what nvlink makes of earlier code, but not of the code as it stands.
var suppliedAttributes = [...]supplied{
	{Attribute: sparseUnknown, inMercury: true},
	{Attribute: cubin.Attribute{Form: cubin.FormHalf, Kind: cubin.AttrMercuryVersion, Value: firstMercuryVersion}, since: 130, inMercury: true},
	{Attribute: cubin.Attribute{Form: cubin.FormByte, Kind: cubin.AttrEarlyExit}, since: 134, setBy: func(op opcode) bool { return op == opEarlyExit }},
}

// A suppliedSet has a bit for each of suppliedAttributes.
type suppliedSet uint8

func suppliedBit(kind cubin.AttributeKind) suppliedSet {
	for i := range suppliedAttributes {
		if suppliedAttributes[i].Kind == kind {
			return 1 << i
		}
	}
	return 0
}

// supplyAttributes chooses those that the link adds, and counts them among what kernels inherit.
func supplyAttributes(p *program, live *liveness) {
	var stated suppliedSet
	for _, fn := range p.functions {
		if live.has(fn.node) {
			stated |= fn.states
		}
	}
	for i, s := range suppliedAttributes {
		if s.since == 0 && stated&(1<<i) != 0 || s.since != 0 && p.arch.hasMercury && p.origin.Toolkit >= s.since {
			p.supplies |= 1 << i
		}
	}
	for _, fn := range p.functions {
		if fn.code == 0 || !live.has(fn.node) {
			continue
		}
		for _, a := range p.suppliedTo(fn, machineView) {
			fn.masks.record(a)
		}
		if fn.alias != nil && p.suppliesSparse() {
			fn.masks.record(sparseUnknown)
		}
	}
}

func (p *program) suppliesSparse() bool { return p.supplies&suppliedBit(sparseUnknown.Kind) != 0 }

// suppliedTo returns the attributes that one view of a function gains.
func (p *program) suppliedTo(fn *function, v view) (list []cubin.Attribute) {
	for i := range suppliedAttributes {
		if s := &suppliedAttributes[i]; (p.supplies&^fn.states)&(1<<i) != 0 && (v == machineView || s.inMercury) {
			list = append(list, s.Attribute)
			if fn.uses(s.setBy) {
				list[len(list)-1].Value = 1
			}
		}
	}
	return list
}
