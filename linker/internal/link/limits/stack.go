package limits

import (
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// stacks checks that no kernel asks for more stack than a thread may have. Such a kernel could never be launched.
func (c *checker) stacks() (errs []error) {
	isOver := func(kernel *program.Function) bool {
		stack := c.needs.Total(kernel.Node).Stack
		return c.live.IsRoot(kernel.Node) && stack > cubin.MaxStack && stack != propagate.UnknownStack
	}
	if !slices.ContainsFunc(c.graph.Kernels, isOver) {
		return nil
	}
	largest := c.graph.HeaviestBy(func(fn *program.Function) uint64 { return uint64(fn.Stack) })
	for _, kernel := range c.graph.Kernels {
		if !isOver(kernel) {
			continue
		}
		fn := largest.Within(kernel)
		errs = append(errs, &diag.Diagnostic{
			Headline: fmt.Sprintf("too much stack: %s needs %d bytes, but the limit is %d", kernel.ReadableName(), c.needs.Total(kernel.Node).Stack, cubin.MaxStack),
			Notes: slices.Concat([]diag.Note{c.sources.Note("kernel", kernel.Symbol)}, largest.Chain(&c.sources, kernel), []diag.Note{
				diag.Hint("the largest frame is that of %s, with %d bytes", fn.ReadableName(), fn.Stack),
			}),
		})
	}
	return errs
}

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
