package verify

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// The driver launches a kernel by its attributes, so one that is added can stop a launch as surely
// as one that is lost. This file checks that the cubin has its inputs' attributes, and no others.

// linkerAttributes are those that a linker may write although no input has them.
var linkerAttributes = []cubin.AttributeKind{
	cubin.AttrExterns, cubin.AttrBarriers, cubin.AttrMemoryBarriers, cubin.AttrReturnStackSize, cubin.AttrNeedsLaunchWrapper,
	cubin.AttrSparseMatrices, cubin.AttrEarlyExit, cubin.AttrMercuryVersion, cubin.AttrByteFloatMatrices,
}

// inheritedAttributes are those that a kernel may get from another function.
var inheritedAttributes = append([]cubin.AttributeKind{cubin.AttrVirtualResources, cubin.AttrLanguage}, flagKinds[:]...)

// isDerived reports whether an attribute may differ from the input's, because a linker works it out.
func isDerived(kind cubin.AttributeKind) bool {
	return slices.Contains(linkerAttributes, kind) || slices.Contains(inheritedAttributes, kind)
}

// symbolAttributes start with a symbol index, which a linker changes.
var symbolAttributes = []cubin.AttributeKind{cubin.AttrParameterBank, cubin.AttrParameter, cubin.AttrLargeParameter}

// sizeAttributes are the global attributes that give a function's registers and stack. resources.go checks their values.
var sizeAttributes = []cubin.AttributeKind{cubin.AttrRegisters, cubin.AttrFrameSize, cubin.AttrMinStackSize, cubin.AttrMaxStackSize}

// attributeBits has, for each kind, every bit that some attribute of that kind sets.
type attributeBits [cubin.AttrLast + 1]struct {
	present bool
	bits    uint32
}

func (b *attributeBits) add(a cubin.Attribute) {
	b[a.Kind].present = true
	b[a.Kind].bits |= bitsOf(a)
}

func (b *attributeBits) covers(a cubin.Attribute) bool {
	return b[a.Kind].present && bitsOf(a)&^b[a.Kind].bits == 0
}

func inheritableBits(inputs []*object) (all attributeBits) {
	for _, o := range inputs {
		for kind, own := range &o.attributeBits {
			all[kind].present = all[kind].present || own.present
			all[kind].bits |= own.bits
		}
	}
	return all
}

// checkAttributes checks that a function has the attributes that describe it, such as its parameters and launch bounds.
func (f *fieldCheck) checkAttributes() {
	e, out := f.owner, f.checker.out
	for v := range out.views() {
		in, linked := &e.input.Sections[e.body().attributes[v]], &out.Sections[out.bodyAt(e.out).attributes[v]]
		if bytes.Equal(in.Data, linked.Data) {
			continue
		}
		f.attributes = appendSorted(f.attributes[:0], in)
		count := len(f.attributes)
		f.attributes = appendSorted(f.attributes, linked)
		want, got := f.attributes[:count], f.attributes[count:]
		for _, a := range want {
			if !hasAttribute(got, a) && !isDerived(a.Kind) {
				f.fail(Code, "section %s has lost or changed attribute %#x of %s", in.Name, uint8(a.Kind), e)
			}
		}
		for i, a := range got {
			switch {
			case i > 0 && contradicts(got[i-1], a):
				f.fail(Code, "section %s gives attribute %#x of %s two values", linked.Name, uint8(a.Kind), e)
			case hasAttribute(want, a), slices.Contains(linkerAttributes, a.Kind):
			case slices.Contains(inheritedAttributes, a.Kind) && f.inheritable.covers(a):
			case a.Kind == cubin.AttrGeneratorWorkarounds && f.regenerated:
			default:
				f.fail(Code, "section %s has an attribute %#x that the input of %s does not have", linked.Name, uint8(a.Kind), e)
			}
		}
	}
}

// contradicts reports whether two attributes give one count different values, of which the driver might read either.
func contradicts(a, b cubin.Attribute) bool {
	counts := []cubin.AttributeKind{cubin.AttrBarriers, cubin.AttrMemoryBarriers, cubin.AttrReturnStackSize, cubin.AttrVirtualResources}
	return a.Kind == b.Kind && slices.Contains(counts, a.Kind) && compareAttributes(a, b) != 0
}

// checkGlobalAttributes checks the sections whose attributes belong to no one function.
func (c *checker) checkGlobalAttributes() {
	for i := range c.out.Sections {
		s := &c.out.Sections[i]
		if !isGlobalAttributes(s) {
			continue
		}
		var known []cubin.Attribute
		for _, o := range c.inputs {
			known = append(known, o.globalAttributes[viewOf(s)]...)
		}
		slices.SortFunc(known, compareAttributes)
		for _, a := range c.out.globalAttributes[viewOf(s)] {
			if !hasAttribute(known, a) && !(a.Kind == cubin.AttrMercuryVersion && c.regenerated) {
				c.failContainer(s.Errorf("has an attribute %#x that no input has", uint8(a.Kind)))
			}
		}
	}
}

func isGlobalAttributes(s *cubin.Section) bool {
	return (s.Type == cubin.TypeInfo || s.Type == cubin.TypeMercuryInfo) && s.Info == 0
}

// checkCompat checks .nv.compat, which says what GPUs may run the cubin. Where the inputs agree on
// an attribute, there is nothing to merge, and the cubin must have their value.
func (c *checker) checkCompat() {
	if c.out.compat == nil || len(c.inputs) == 0 {
		return
	}
	seen := map[cubin.AttributeKind]bool{}
	for a := range c.out.compat.Attributes() {
		if seen[a.Kind] {
			c.failContainer(c.out.compat.Errorf("has attribute %#x twice", uint8(a.Kind)))
		}
		seen[a.Kind] = true
		if a.Kind == cubin.CompatSpecificTarget || a.Kind == cubin.CompatFastFinalize { // these depend on the link's target too
			continue
		}
		if want, agree := c.compatOfAll(a.Kind); agree && compareAttributes(a, want) != 0 {
			c.failContainer(c.out.compat.Errorf("has another value for attribute %#x than all the inputs", uint8(a.Kind)))
		}
	}
}

// compatOfAll returns an attribute of .nv.compat, if every input has the same and is for the cubin's GPU and toolkit.
func (c *checker) compatOfAll(kind cubin.AttributeKind) (first cubin.Attribute, agree bool) {
	for i, o := range c.inputs {
		if o.compat == nil || c.isEarlier(o) {
			return first, false
		}
		var own cubin.Attribute
		for a := range o.compat.Attributes() {
			if a.Kind == kind {
				own = a
			}
		}
		if i == 0 {
			first = own
		}
		if own.Kind != kind || compareAttributes(first, own) != 0 {
			return first, false
		}
	}
	return first, true
}

// appendSorted appends a section's attributes in order, without their symbol indexes.
func appendSorted(list []cubin.Attribute, s *cubin.Section) []cubin.Attribute {
	start := len(list)
	for a := range s.Attributes() {
		if a.Body.Len() > 0 && slices.Contains(symbolAttributes, a.Kind) {
			a.Body = a.Body[cubin.WordSize:]
		}
		list = append(list, a)
	}
	slices.SortFunc(list[start:], compareAttributes)
	return list
}

func hasAttribute(sorted []cubin.Attribute, a cubin.Attribute) bool {
	_, ok := slices.BinarySearchFunc(sorted, a, compareAttributes)
	return ok
}

func compareAttributes(a, b cubin.Attribute) int {
	if order := cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Form, b.Form), cmp.Compare(a.Value, b.Value)); order != 0 {
		return order
	}
	return bytes.Compare(a.Body, b.Body)
}
