package limits

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// An explainPadding returns notes that add up to the bytes of a memory that no variable takes.
type explainPadding func(bytes uint64) []diag.Note

// padFor explains all the padding by one reason.
func padFor(reason string) explainPadding {
	return func(bytes uint64) []diag.Note { return []diag.Note{padding(bytes, reason)} }
}

func padding(bytes uint64, reason string) diag.Note {
	return diag.Hint("%s of padding %s", diag.Count(bytes, "byte"), reason)
}

// sharedPadding says where each gap in a kernel's shared memory comes from.
func (c *checker) sharedPadding(kernel *program.Function, k *layout.KernelShared) (notes []diag.Note) {
	likeIn := func(bytes uint64, what string, other *program.Function) {
		notes = append(notes, c.sources.Note(padding(bytes, "so that "+what+" at the same offset as in").Text, other.Symbol))
	}
	var end, forAlignment uint64
	for _, v := range slices.SortedStableFunc(slices.Values(k.Variables), func(a, b *layout.SharedVariable) int { return cmp.Compare(a.Offset, b.Offset) }) {
		gap := v.Offset - min(v.Offset, end)
		if other := c.pushedUpBy(v, kernel); other != nil && gap >= max(v.Value, 1) { // the value is its alignment
			likeIn(gap, v.ReadableName()+" is", other)
		} else {
			forAlignment += gap
		}
		end = max(end, v.Offset+v.Size)
	}
	if k.PaddedLike != nil {
		likeIn(k.Size-end, "extern __shared__ arrays start", k.PaddedLike)
	} else {
		forAlignment += k.Size - end
	}
	if forAlignment > 0 {
		notes = append(notes, padding(forAlignment, "for alignment"))
	}
	return notes
}

// pushedUpBy returns the other kernel that uses a variable and has the most bytes below it, or nil if no other uses it.
func (c *checker) pushedUpBy(v *layout.SharedVariable, kernel *program.Function) *program.Function {
	below := func(n digraph.Node) (bytes uint64) {
		for _, other := range c.layout.Shared.Kernels[n].Variables {
			if other.Offset < v.Offset {
				bytes += other.Size
			}
		}
		return bytes
	}
	others := slices.DeleteFunc(slices.Clone(v.Kernels), func(n digraph.Node) bool { return n == kernel.Node })
	if len(others) == 0 {
		return nil
	}
	return c.prog.Functions[slices.MaxFunc(others, func(a, b digraph.Node) int { return cmp.Compare(below(a), below(b)) })]
}
