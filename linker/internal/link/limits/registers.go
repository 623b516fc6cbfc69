package limits

import (
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// registers checks that no kernel may call a function that needs more registers than the kernel allows.
// Kernels that have the same limit and the same such callee share one error.
func (c *checker) registers() (errs []error) {
	isOver := func(kernel *program.Function) bool {
		return c.live.IsRoot(kernel.Node) && kernel.MaxRegisters != 0 && c.needs.Total(kernel.Node).Registers > kernel.MaxRegisters
	}
	if !slices.ContainsFunc(c.graph.Kernels, isOver) {
		return nil
	}
	type cause struct {
		callee *program.Function
		limit  uint32
	}
	most := c.graph.MostRegisters()
	var examples []*program.Function // the first kernel of each cause
	kernels := map[cause]int{}
	for _, kernel := range c.graph.Kernels {
		if key := (cause{most.Within(kernel), kernel.MaxRegisters}); isOver(kernel) {
			if kernels[key]++; kernels[key] == 1 {
				examples = append(examples, kernel)
			}
		}
	}
	for _, kernel := range examples {
		callee, limit := most.Within(kernel), kernel.MaxRegisters
		notes := append([]diag.Note{c.sources.Note("kernel", kernel.Symbol)}, most.Chain(&c.sources, kernel)...)
		if others := kernels[cause{callee, limit}] - 1; others > 0 {
			notes = append(notes, diag.Hint("the same holds for %s", diag.Count(others, "other kernel")))
		}
		errs = append(errs, &diag.Diagnostic{
			Headline: fmt.Sprintf("too many registers: %s allows %d, but %s needs %d", kernel.ReadableName(), limit, callee.ReadableName(), callee.Registers),
			Notes:    append(notes, diag.Hint("loosen the kernel's __launch_bounds__, __maxnreg__ or -maxrregcount, or compile the callee with -maxrregcount=%d", limit)),
		})
	}
	return errs
}
