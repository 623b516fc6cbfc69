package limits

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// unknownStacks warns of the kernels that may recurse. It returns one warning for each cycle
// of calls that is the nearest cycle of some kernel.
func (c *checker) unknownStacks() (warnings []*diag.Diagnostic) {
	isUnknown := func(kernel *program.Function) bool {
		return c.live.IsRoot(kernel.Node) && c.needs.Total(kernel.Node).Stack == propagate.UnknownStack
	}
	if !slices.ContainsFunc(c.graph.Kernels, isUnknown) {
		return nil
	}
	nearest, component := c.graph.NearestRecursion(), c.graph.Components.Of
	var examples []*program.Function // the first kernel of each cycle
	isReported := map[digraph.Node]bool{}
	for _, kernel := range c.graph.Kernels {
		if fn := nearest.Within(kernel); isUnknown(kernel) && fn != nil && !isReported[component[fn.Node]] {
			isReported[component[fn.Node]], examples = true, append(examples, kernel)
		}
	}
	affected := c.graph.KernelsThatRun(func(fn *program.Function) bool { return isReported[component[fn.Node]] })

	for _, kernel := range examples {
		fn := nearest.Within(kernel)
		cycle, throughPointer := c.graph.Cycle(&c.sources, fn)
		how := " is recursive"
		if throughPointer {
			how = " may call itself through a pointer"
		}
		warnings = append(warnings, &diag.Diagnostic{
			Headline: "stack size unknown for " + diag.Count(len(affected.Of(fn)), "kernel") + ": " + fn.ReadableName() + how,
			Notes: slices.Concat([]diag.Note{c.sources.Note("kernel", kernel.Symbol)}, nearest.Chain(&c.sources, kernel), cycle, []diag.Note{
				diag.Advice("set the size with cudaDeviceSetLimit(cudaLimitStackSize, ...); --suppress-stack-size-warning hides this"),
			}),
		})
	}
	return warnings
}
