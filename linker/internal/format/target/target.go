// Package target names the GPU architectures that a link can be for, and says which code each of
// them accepts.
//
// One table lists the architectures and their families. SASS links for its own architecture and for
// the later ones of its family, as sm_80 code does for sm_86. PTX without a suffix compiles for
// any later architecture. Code for an "a" target, such as sm_90a, is for that target alone.
package target

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// A Target is a real architecture, such as sm_90a.
type Target struct {
	SM      int
	Variant Variant
}

// A Variant is the suffix of a target's name. It narrows the GPUs that run its code.
type Variant string

const (
	Plain    Variant = ""
	Specific Variant = "a" // this architecture alone
	Family   Variant = "f" // this and later architectures of its family
)

// An architecture is an entry in the table of known GPUs.
type architecture struct {
	sm       int
	family   int    // code runs on the later architectures with the same family
	variants string // the suffixes that it takes
}

// The families are those of nvlink 13.5. That nvlink no longer knows the embedded GPUs sm_53, sm_62
// and sm_72, and each of them is a family of its own here.
var architectures = [...]architecture{
	{50, 50, ""}, {52, 50, ""}, {53, 53, ""},
	{60, 60, ""}, {61, 60, ""}, {62, 62, ""},
	{70, 70, ""}, {72, 72, ""}, {75, 70, ""},
	{80, 80, ""}, {86, 80, ""}, {87, 80, ""}, {88, 80, ""}, {89, 80, ""},
	{90, 90, "a"},
	{100, 100, "af"}, {101, 101, "af"}, {103, 100, "af"}, {107, 100, "af"},
	{110, 101, "af"},
	{120, 120, "af"}, {121, 120, "af"},
}

// tegras are the GPUs of NVIDIA's embedded systems. They run no other GPU's cubins, and no other GPU runs theirs.
var tegras = [...]int{53, 62, 72, 87, 88, 101, 110}

// renamed lists the GPUs whose number has changed.
var renamed = [...]struct{ from, to int }{{101, 110}}

// All returns every known target, oldest first.
func All() []Target {
	all := make([]Target, 0, 2*len(architectures))
	for _, a := range architectures {
		all = append(all, Target{a.sm, Plain})
		for i := range len(a.variants) {
			all = append(all, Target{a.sm, Variant(a.variants[i : i+1])})
		}
	}
	return all
}

// Parse returns the known target with a name such as "sm_90a".
func Parse(name string) (t Target, ok bool) {
	digits := strings.TrimRight(name, string(Specific+Family))
	t.SM, _ = strconv.Atoi(strings.TrimPrefix(digits, "sm_"))
	t.Variant = Variant(name[len(digits):])
	return t, t.String() == name && slices.Contains(All(), t)
}

func (t Target) String() string {
	return "sm_" + strconv.Itoa(t.SM) + string(t.Variant)
}

// family returns the number of the oldest architecture whose SASS t runs.
func (t Target) family() int {
	for _, a := range architectures {
		if a.sm == t.SM {
			return a.family
		}
	}
	return t.SM
}

// Specific returns the "a" variant of t's architecture.
func (t Target) Specific() Target {
	return Target{t.SM, Specific}
}

// is reports whether t is the other target, perhaps under a later name.
func (t Target) is(other Target) bool {
	for _, r := range renamed {
		if other.SM == r.from && t.SM == r.to {
			other.SM = r.to
		}
	}
	return t == other
}

// Links reports whether SASS that was built for the target code may go into a link for t.
func (t Target) Links(code Target) bool {
	if code.Variant == Specific {
		return t.is(code)
	}
	return code.SM <= t.SM && code.family() == t.family()
}

// GPUs returns the plain target of each known GPU, oldest first.
func GPUs() []Target {
	return slices.DeleteFunc(All(), func(t Target) bool { return t.Variant != Plain })
}

// Named returns the GPUs that a target's name stands for: its own under each of its numbers, and the rest of the family for an "f" target.
func (t Target) Named() []Target {
	own := Target{t.SM, Plain}
	return slices.DeleteFunc(GPUs(), func(gpu Target) bool {
		return !gpu.is(own) && !own.is(gpu) && !(t.Variant == Family && gpu.Runs(t))
	})
}

// Runs reports whether t's GPU runs a cubin. That is not the same as Links, which is nvlink's rule
// and lets code pass between Tegra and desktop GPUs.
func (t Target) Runs(cubin Target) bool {
	if slices.Contains(tegras[:], t.SM) || slices.Contains(tegras[:], cubin.SM) {
		return t.Specific().is(cubin.Specific())
	}
	return t.Specific().Links(cubin)
}

// Compiles reports whether PTX or NVVM IR written for source can be compiled for t.
func (t Target) Compiles(source Target) bool {
	if source.Variant == Plain {
		return source.SM <= t.SM
	}
	return t.Links(source)
}

// HasMercury reports whether the target's cubins have a Mercury view beside the SASS view.
func (t Target) HasMercury() bool { return t.SM >= cubin.FirstMercurySM }
