package marklive

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/callgraph"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// launchesKernelWithNeeds reports whether the host's only kernel may launch another kernel that has
// callees or a stack. nvlink still treats the first as a lone kernel, and keeps the second with
// neither its callees nor its stack. That program is broken, so the link makes both kernels roots.
func launchesKernelWithNeeds(p *program.Program, calls *callgraph.Graph, root digraph.Node) bool {
	hasNeeds := func(n digraph.Node) bool {
		fn := p.Functions[n]
		return n != root && fn.IsKernel() && fn.Defined() && (fn.Stack > 0 || len(calls.Successors(n)) > 0)
	}
	if !slices.ContainsFunc(calls.AddressTaken, func(taken callgraph.Pointer) bool { return hasNeeds(taken.Func) }) {
		return false
	}
	// A kernel may be launched if its address is held by a variable, by code that the root runs,
	// or by another kernel that may be launched.
	calledBy := calls.Search([]digraph.Node{root})
	var launches []digraph.Edge
	for kernel, referrers := range p.Referrers(func(s *program.Symbol) bool { return s.IsKernel() }) {
		for _, r := range referrers {
			from := root
			if r.Func != nil && calledBy[r.Func.Node] == digraph.Unreached {
				from = r.Func.Node
			}
			launches = append(launches, digraph.Edge{From: from, To: kernel.Func.Node})
		}
	}
	for n, by := range digraph.New(len(p.Functions), launches).Search([]digraph.Node{root}) {
		if by != digraph.Unreached && hasNeeds(digraph.Node(n)) {
			return true
		}
	}
	return false
}
