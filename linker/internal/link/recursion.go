package link

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// blameRecursion finds the nearest recursive function below each function.
func (f *flow) blameRecursion() blame {
	return f.blame(func(fn *function) uint64 {
		if f.components.Cyclic[f.components.Of[fn.node]] {
			return 1
		}
		return 0
	})
}

// stackWarnings returns one warning for each cycle that is the nearest of some kernel.
func stackWarnings(f *flow, n *needs) (warnings []*diag.Diagnostic) {
	isUnknown := func(kernel *function) bool { return f.isKernel(kernel.node) && n.of(kernel).stack == unknownStack }
	if !slices.ContainsFunc(f.kernels, isUnknown) {
		return nil
	}
	nearest, component := f.blameRecursion(), f.components.Of
	var examples []*function // a kernel for each cycle
	chosen := map[digraph.Node]bool{}
	for _, kernel := range f.kernels {
		if fn := nearest.culprit(kernel); isUnknown(kernel) && fn != nil && !chosen[component[fn.node]] {
			chosen[component[fn.node]], examples = true, append(examples, kernel)
		}
	}
	affected := f.kernelsAbove(func(fn *function) bool { return chosen[component[fn.node]] })

	var src sources
	for _, kernel := range examples {
		fn := nearest.culprit(kernel)
		cycle, throughPointer := f.cycleNotes(&src, fn)
		how := " is recursive"
		if throughPointer {
			how = " may call itself through a pointer"
		}
		warnings = append(warnings, &diag.Diagnostic{
			Headline: "stack size unknown for " + count(len(affected.from(fn)), "kernel") + ": " + fn.readableName() + how,
			Notes: slices.Concat([]diag.Note{src.note("kernel", kernel.symbol)}, nearest.chain(&src, kernel), cycle, []diag.Note{
				hint("set the size with cudaDeviceSetLimit(cudaLimitStackSize, ...); --suppress-stack-size-warning hides this"),
			}),
		})
	}
	return warnings
}

// cycleNotes describes a shortest way from a recursive function back to itself.
func (f *flow) cycleNotes(src *sources, fn *function) (notes []diag.Note, throughPointer bool) {
	component := f.components.Of
	previous := map[digraph.Node]digraph.Node{}
	for queue := []digraph.Node{fn.node}; len(queue) > 0; queue = queue[1:] {
		for _, to := range f.calls.graph.Successors(queue[0]) {
			if _, seen := previous[to]; !seen && component[to] == component[fn.node] {
				previous[to], queue = queue[0], append(queue, to)
			}
		}
	}
	next := map[digraph.Node]digraph.Node{}
	calls := 0
	for n := fn.node; calls == 0 || n != fn.node; n = previous[n] {
		if next[previous[n]] = n; f.isPrototype(n) {
			throughPointer = true
		} else {
			calls++
		}
	}
	return f.callNotes(src, fn.node, calls, fn, func(n digraph.Node) digraph.Node { return next[n] }), throughPointer
}
