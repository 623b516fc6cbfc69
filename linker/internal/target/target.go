// Package target names the GPU architectures that a link can be for.
package target

import "strconv"

// A Target is a real architecture, such as sm_90a.
type Target struct {
	SM      int
	Variant Variant
}

// A Variant is the suffix of a target's name. It narrows the GPUs that run its code.
type Variant string

const (
	Portable Variant = ""
	Specific Variant = "a" // this architecture alone
	Family   Variant = "f" // this and later architectures of its family
)

func (t Target) String() string {
	return "sm_" + strconv.Itoa(t.SM) + string(t.Variant)
}
