package verify

import (
	"math"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// needs are the resources that a function's attributes ask for.
type needs struct {
	registers, frame, stack, returnStack uint32
	barriers, memoryBarriers             uint32
	virtualResources                     uint32
	registerLimit                        uint32 // or zero
	requiredThreads                      uint64 // in each block, or zero
	flags                                [len(flagKinds)]uint32
	hasStack, hasRegisters               bool
	externs                              cubin.Words
	parameterBank                        uint32 // a section symbol, or zero
}

// unbounded is the size of a stack that recursion may fill.
const unbounded = math.MaxUint32

// flagKinds are the attributes whose bits a kernel must have if anything that it calls has them.
var flagKinds = [...]cubin.AttributeKind{
	cubin.AttrBlockZUsed, cubin.AttrReservedSharedUsed, cubin.AttrTensorCore1CTA, cubin.AttrTensorCore2CTA,
	cubin.AttrRegisterReconfig, cubin.AttrClusterLaunchControl, cubin.AttrSparseMatrices, cubin.AttrGridAttributes,
	cubin.AttrEntryFragments,
}

func (o *object) readNeeds() error {
	for i := range o.Sections {
		s := &o.Sections[i]
		if s.Type != cubin.TypeInfo && s.Type != cubin.TypeMercuryInfo && s.Type != cubin.TypeCompat {
			continue
		}
		if s.Type == cubin.TypeCompat {
			o.compat = s
		}
		for a, err := range s.Attributes() {
			if err != nil {
				return err
			}
			if s.Type == cubin.TypeCompat && a.Kind > cubin.CompatLast || s.Type != cubin.TypeCompat && !o.record(a, o.infos[i].body, viewOf(s)) {
				return s.Errorf("has attribute %#x with an impossible value", a.Kind)
			}
		}
	}
	for i := range o.infos {
		if b := o.infos[i].body; b != nil && o.ABI == cubin.ABI7 && int(b.code[sass]) == i {
			b.needs[sass].barriers = uint32(o.Sections[i].Barriers())
		}
	}
	return nil
}

// record stores one attribute in the needs of its function. owner is the function whose .nv.info.F
// has the attribute, or nil for the global .nv.info. It reports whether the attribute is valid.
func (o *object) record(a cubin.Attribute, owner *body, v view) bool {
	switch a.Kind {
	case cubin.AttrRegisters, cubin.AttrFrameSize, cubin.AttrMinStackSize:
		if a.Body.Len() < 2 || !o.isFunction(a.Body.At(0)) {
			return false
		}
		if b := o.bodyAt(a.Body.At(0)); b != nil && b.symbol == a.Body.At(0) {
			return b.needs[v].recordSize(a.Kind, a.Body.At(1))
		}
		return true
	case cubin.AttrReturnStackSize:
		if a.Body.Len() == 0 {
			return false
		}
	case cubin.AttrParameterBank:
		if a.Body.Len() == 0 || int(a.Body.At(0)) >= len(o.Symbols) {
			return false
		}
	case cubin.AttrExterns:
		for i := range a.Body.Len() {
			if int(a.Body.At(i)) >= len(o.Symbols) {
				return false
			}
		}
	}
	switch {
	case a.Kind > cubin.AttrLast:
		return false
	case owner != nil:
		owner.needs[v].recordOwn(a)
		o.attributeBits.add(a)
	case !slices.Contains(sizeAttributes, a.Kind):
		o.globalAttributes[v] = append(o.globalAttributes[v], a)
	}
	return true
}

// recordSize reports false if an earlier attribute has given another size, since the driver might read either.
func (n *needs) recordSize(kind cubin.AttributeKind, size uint32) (agrees bool) {
	switch kind {
	case cubin.AttrRegisters:
		agrees = !n.hasRegisters || n.registers == size
		n.registers, n.hasRegisters = size, true
	case cubin.AttrFrameSize:
		agrees, n.frame = true, size
	case cubin.AttrMinStackSize:
		agrees = !n.hasStack || n.stack == size
		n.stack, n.hasStack = size, true
	}
	return agrees
}

func (n *needs) recordOwn(a cubin.Attribute) {
	switch a.Kind {
	case cubin.AttrReturnStackSize:
		n.returnStack = a.Body.At(0)
	case cubin.AttrBarriers:
		n.barriers = uint32(a.Value)
	case cubin.AttrMemoryBarriers:
		n.memoryBarriers = uint32(a.Value)
	case cubin.AttrVirtualResources:
		n.virtualResources = uint32(a.Value)
	case cubin.AttrMaxRegisters:
		n.registerLimit = uint32(a.Value)
	case cubin.AttrRequiredThreads:
		n.requiredThreads = 1
		for i := range a.Body.Len() {
			n.requiredThreads *= uint64(a.Body.At(i))
		}
	case cubin.AttrExterns:
		n.externs = a.Body
	case cubin.AttrParameterBank:
		n.parameterBank = a.Body.At(0)
	}
	for i, kind := range flagKinds {
		if kind == a.Kind {
			n.flags[i] |= bitsOf(a)
		}
	}
}

// bitsOf returns the value of one of flagKinds as a mask. The attribute is a flag, a mask, or a
// list of bit numbers.
func bitsOf(a cubin.Attribute) uint32 {
	if a.Form == cubin.FormFlag {
		return 1
	}
	bits := uint32(a.Value)
	for i := range a.Body.Len() {
		bits |= 1 << a.Body.At(i)
	}
	return bits
}
