// Package marklive decides which functions the output keeps.
//
// The roots are the kernels that the host may launch. All kernels are roots, unless flags or host
// references say which ones the host uses (see program.Config.KernelPatterns). A search of the
// call graph from the roots marks each function that it reaches as live, and later passes leave
// out the others, which are dead.
//
// A function whose address is taken stays too, since a variable may hold that address. But its
// callees stay only if live code calls through a pointer of its prototype. Variables are not
// marked. They all stay, unless package layout needs their room.
package marklive

import (
	"github.com/cudalink/cudalink/linker/internal/link/callgraph"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// Liveness is the result of the pass.
type Liveness struct {
	keptBy []digraph.Node // by node of the call graph: its caller, itself, or digraph.Unreached
	isRoot []bool         // by function

	// LoneKernel is set if the host may launch only one kernel, and that kernel launches none that has
	// callees or a stack. As in nvlink, it is then the only root.
	LoneKernel *program.Function
}

// IsLive reports whether the output has a node of the call graph.
func (l *Liveness) IsLive(n digraph.Node) bool { return l.keptBy[n] != digraph.Unreached }

// IsRoot reports whether the output treats a function as a kernel that may be launched.
// A root gets attributes that cover all its callees.
func (l *Liveness) IsRoot(n digraph.Node) bool { return int(n) < len(l.isRoot) && l.isRoot[n] }

// Keeps reports whether the output has this copy of a function, and so the sections that it owns.
// It is true of nil, which is the owner of the sections that belong to no function.
func (l *Liveness) Keeps(owner *program.Function) bool {
	return owner == nil || !owner.IsDiscarded() && l.IsLive(owner.Node)
}

// KeptBy returns the caller through which the search reached a node. It returns the node itself if
// that is live for some other reason, and digraph.Unreached if it is dead.
func (l *Liveness) KeptBy(n digraph.Node) digraph.Node { return l.keptBy[n] }

// Mark finds the live functions. A partial link keeps every function, and has no roots.
func Mark(p *program.Program, calls *callgraph.Graph) *Liveness {
	l := &Liveness{isRoot: make([]bool, len(p.Functions))}
	if p.Config.Relocatable {
		l.keptBy = make([]digraph.Node, calls.Len())
		for n := range l.keptBy {
			l.keptBy[n] = digraph.Node(n)
		}
		return l
	}
	starts := l.findRoots(p, calls)
	if p.Config.Debug { // -g keeps all code
		for _, fn := range p.Functions {
			if fn.Defined() && !l.isRoot[fn.Node] {
				starts = append(starts, fn.Node)
			}
		}
	}
	l.keptBy = calls.Search(starts)
	for _, taken := range calls.AddressTaken {
		if !l.IsLive(taken.Func) {
			l.keptBy[taken.Func] = taken.Func
		}
	}
	// A function that stays only for its address still needs the symbols of its undefined callees.
	for _, call := range calls.Calls {
		if l.IsLive(call.From) && !l.IsLive(call.To) && !p.Functions[call.To].Defined() {
			l.keptBy[call.To] = call.From
		}
	}
	return l
}

// findRoots marks and returns the roots.
func (l *Liveness) findRoots(p *program.Program, calls *callgraph.Graph) (roots []digraph.Node) {
	patterns := p.Config.KernelPatterns()
	for _, fn := range p.Functions {
		if fn.Defined() && fn.IsKernel() && (patterns == nil || patterns.Matches(fn.Name)) {
			roots = append(roots, fn.Node)
		}
	}
	if len(roots) == 1 && !launchesKernelWithNeeds(p, calls, roots[0]) {
		l.LoneKernel = p.Functions[roots[0]]
	} else {
		// Device code may launch a kernel whose address is taken, and the driver may call the program's own malloc.
		for _, taken := range calls.AddressTaken {
			if fn := p.Functions[taken.Func]; fn.IsKernel() && fn.Defined() {
				roots = append(roots, taken.Func)
			}
		}
		for _, fn := range p.Functions {
			if fn.ReplacesDriverFunction() {
				roots = append(roots, fn.Node)
			}
		}
	}
	for _, root := range roots {
		l.isRoot[root] = true
	}
	return roots
}
