package program

import (
	"math/bits"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// masks holds the attributes that are sets of bits. A kernel needs every bit that any of its callees has.
type masks struct {
	values    [len(maskKinds)]uint16
	fragments uint32 // a bit for each piece of code that the driver runs before the kernel
}

var maskKinds = [...]struct {
	kind cubin.AttributeKind
	form cubin.AttributeForm
	// blackwellSASSOnly marks an attribute that nvlink's code generator propagates, and not its
	// linker. So a kernel inherits it only from sm_100 on, and only in the SASS view.
	blackwellSASSOnly bool
}{
	{cubin.AttrSparseMatrices, cubin.FormHalf, false},
	{cubin.AttrGridAttributes, cubin.FormHalf, false},
	{cubin.AttrEarlyExit, cubin.FormByte, true},
	{cubin.AttrByteFloatMatrices, cubin.FormByte, true},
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

// hasUnknownFragment reports whether an attribute lists a fragment that masks has no bit for.
func hasUnknownFragment(a cubin.Attribute) bool {
	for i := 0; a.Kind == cubin.AttrEntryFragments && i < a.Body.Len(); i++ {
		if a.Body.At(i) > maxFragment {
			return true
		}
	}
	return false
}

func (m *masks) include(other *masks) {
	for i, v := range other.values {
		m.values[i] |= v
	}
	m.fragments |= other.fragments
}

// AppendMasks adds each mask attribute in which r has more bits than own.
// blackwellSASS says whether the list is for the SASS view of a cubin from sm_100 on.
func (r *Resources) AppendMasks(list []cubin.Attribute, own *Resources, blackwellSASS bool) []cubin.Attribute {
	for i, k := range maskKinds {
		if value := r.masks.values[i]; value != own.masks.values[i] && (blackwellSASS || !k.blackwellSASSOnly) {
			list = append(list, cubin.Attribute{Form: k.form, Kind: k.kind, Value: value})
		}
	}
	if r.masks.fragments != own.masks.fragments {
		a := cubin.Attribute{Form: cubin.FormSized, Kind: cubin.AttrEntryFragments}
		for rest := r.masks.fragments; rest != 0; rest &= rest - 1 {
			a.Body = append(a.Body, cubin.WordAttribute(a.Kind, uint32(bits.TrailingZeros32(rest))).Body...)
		}
		list = append(list, a)
	}
	return list
}
