package link

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/support/digraph"
	"github.com/cudalink/cudalink/linker/internal/support/wildcard"
)

// liveness says which functions the output keeps. Variables stay, unless repackConstants needs their room.
type liveness struct {
	keptBy    []digraph.Node // by node of the flow: its caller, itself if it is a root, or digraph.Unreached
	entry     []bool         // by function: whether it is a kernel that the host may launch, or is treated as one
	sole      *function      // the one kernel that the host may launch, if there is no other
	knowsHost bool           // whether only some kernels are roots
}

func (l *liveness) has(n digraph.Node) bool { return l.keptBy[n] != digraph.Unreached }

// knowsUses reports whether neither unknown host code nor a debugger may use a constant.
func (l *liveness) knowsUses(p *program) bool { return l.knowsHost && !p.cfg.ForDebugger() }

// keeps reports whether the output has what belongs to owner, which is nil for what belongs to no function.
func (l *liveness) keeps(owner *function) bool {
	return owner == nil || owner.fate == chosen && l.has(owner.node)
}

// mark finds what the wanted kernels can call. A function whose address is taken
// stays too, but if no kernel calls through such a pointer, its callees do not.
func mark(p *program, calls *callGraph) *liveness {
	wanted := p.wantedKernels()
	var roots []digraph.Node
	for _, fn := range p.functions {
		if fn.Defined() && fn.IsKernel() && (p.cfg.ForDebugger() || wanted == nil || wanted.Matches(fn.Name)) {
			roots = append(roots, fn.node)
		}
	}
	live := &liveness{knowsHost: wanted != nil, entry: make([]bool, len(p.functions))}
	if len(roots) == 1 && !launchesDemandingKernel(p, calls, roots[0]) {
		live.sole = p.functions[roots[0]]
	}
	for _, t := range calls.taken {
		if fn := p.functions[t.fn]; live.sole == nil && fn.IsKernel() && fn.Defined() {
			roots = append(roots, t.fn)
		}
	}
	for _, fn := range p.functions {
		if live.sole == nil && fn.replacesDriverFunction() {
			roots = append(roots, fn.node)
		}
	}
	for _, root := range roots {
		live.entry[root] = true
	}
	if p.cfg.Debug {
		for _, fn := range p.functions {
			if fn.Defined() && !live.entry[fn.node] {
				roots = append(roots, fn.node)
			}
		}
	}
	live.keptBy = calls.graph.Search(roots)
	for _, t := range calls.taken {
		if !live.has(t.fn) {
			live.keptBy[t.fn] = t.fn
		}
	}
	for _, call := range calls.calls {
		if live.has(call.From) && !live.has(call.To) && !p.functions[call.To].Defined() {
			live.keptBy[call.To] = call.From
		}
	}
	return live
}

// namesUsed reports whether the user, and not the host code, says what is used.
func (c *Config) namesUsed() bool { return len(c.KernelsUsed) > 0 || len(c.VariablesUsed) > 0 }

// wantedKernels returns the patterns of the kernels that the host may launch, or nil for all.
func (p *program) wantedKernels() *wildcard.Set {
	switch {
	case p.cfg.namesUsed():
		return namesHolding(p.cfg.KernelsUsed)
	case len(p.cfg.HostKernels) > 0:
		return wildcard.NewSet(p.cfg.HostKernels)
	}
	return nil
}

// wantedVariables returns the patterns of the variables that the host may use, if only some kernels are roots.
func (p *program) wantedVariables() *wildcard.Set {
	if p.cfg.namesUsed() {
		return namesHolding(p.cfg.VariablesUsed)
	}
	return wildcard.NewSet(p.cfg.HostVariables)
}

func namesHolding(parts []string) *wildcard.Set {
	patterns := make([]string, len(parts))
	for i, part := range parts {
		patterns[i] = "*" + part + "*"
	}
	return wildcard.NewSet(patterns)
}

// launchesDemandingKernel reports whether a program's only root may launch a kernel that has callees or a
// stack. nvlink keeps such a kernel with neither, so the link must not treat the root as the only kernel.
func launchesDemandingKernel(p *program, calls *callGraph, root digraph.Node) bool {
	isDemanding := func(n digraph.Node) bool {
		fn := p.functions[n]
		return n != root && fn.IsKernel() && fn.Defined() && (fn.stack > 0 || len(calls.graph.Successors(n)) > 0)
	}
	if !slices.ContainsFunc(calls.taken, func(t typed) bool { return isDemanding(t.fn) }) {
		return false
	}
	// A kernel may be launched if a variable, the root's code, or another such kernel holds its address.
	calledBy := calls.graph.Search([]digraph.Node{root})
	var launches []digraph.Edge
	for kernel, referrers := range p.referrers(func(s *symbol) bool { return s.IsKernel() }) {
		for _, r := range referrers {
			from := root
			if r.fn != nil && calledBy[r.fn.node] == digraph.Unreached {
				from = r.fn.node
			}
			launches = append(launches, digraph.Edge{From: from, To: kernel.fn.node})
		}
	}
	for n, by := range digraph.New(len(p.functions), launches).Search([]digraph.Node{root}) {
		if by != digraph.Unreached && isDemanding(digraph.Node(n)) {
			return true
		}
	}
	return false
}
