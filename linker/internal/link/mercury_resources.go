package link

import (
	"math/bits"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// masks are the resources whose bits a kernel collects from its callees.
type masks struct {
	values    [len(maskKinds)]uint16
	fragments uint32 // a bit for each piece of code that the driver runs before the kernel
}

var maskKinds = [...]struct {
	kind      cubin.AttributeKind
	form      cubin.AttributeForm
	generated bool // nvlink's code generator carries it, from sm_100 on, so Mercury lacks it
}{
	{cubin.AttrSparseMatrices, cubin.FormHalf, false},
	{cubin.AttrGridAttributes, cubin.FormHalf, false},
	{cubin.AttrEarlyExit, cubin.FormByte, true},
}

const maxFragment = 31

func (m *masks) record(a cubin.Attribute) {
	for i, k := range maskKinds {
		if k.kind == a.Kind {
			m.values[i] |= a.Value
		}
	}
	if a.Kind == cubin.AttrEntryFragments {
		for i := range a.Body.Len() {
			m.fragments |= 1 << a.Body.At(i)
		}
	}
}

// hasUnknownFragment reports whether an attribute lists a fragment that masks cannot hold.
func hasUnknownFragment(a cubin.Attribute) bool {
	for i := 0; a.Kind == cubin.AttrEntryFragments && i < a.Body.Len(); i++ {
		if a.Body.At(i) > maxFragment {
			return true
		}
	}
	return false
}

func (m *masks) add(other *masks) {
	for i, v := range other.values {
		m.values[i] |= v
	}
	m.fragments |= other.fragments
}

// appendGrown adds the attributes in which m has more bits than own, with or without the generated ones.
func (m *masks) appendGrown(h inheritance, own *masks, generated bool) inheritance {
	for i, k := range maskKinds {
		if m.values[i] != own.values[i] && (generated || !k.generated) {
			h = append(h, cubin.Attribute{Form: k.form, Kind: k.kind, Value: m.values[i]})
		}
	}
	if m.fragments != own.fragments {
		a := cubin.Attribute{Form: cubin.FormSized, Kind: cubin.AttrEntryFragments}
		for rest := m.fragments; rest != 0; rest &= rest - 1 {
			a.Body = append(a.Body, cubin.WordAttribute(a.Kind, uint32(bits.TrailingZeros32(rest))).Body...)
		}
		h = append(h, a)
	}
	return h
}
