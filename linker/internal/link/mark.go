package link

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/digraph"
	"github.com/cudalink/cudalink/linker/internal/wildcard"
)

// liveness says which functions the output keeps. Like nvlink, the link keeps every variable.
type liveness struct {
	keptBy []digraph.Node // by function: a caller, itself if it is a root, or digraph.Unreached
}

func (l *liveness) has(n digraph.Node) bool { return l.keptBy[n] != digraph.Unreached }

// keeps reports whether the output has what belongs to owner, which is nil for what belongs to no function.
func (l *liveness) keeps(owner *function) bool {
	return owner == nil || owner.fate == chosen && l.has(owner.node)
}

// mark finds what the wanted kernels and the functions whose address is taken can call.
func mark(p *program, calls *callGraph) *liveness {
	wanted := p.wantedKernels()
	var roots []digraph.Node
	for _, fn := range p.functions {
		if fn.Defined() && (p.keepsAllCode() || fn.IsKernel() && (wanted == nil || wanted.Matches(fn.Name))) {
			roots = append(roots, fn.node)
		}
	}
	for _, t := range calls.taken {
		roots = append(roots, t.fn)
	}
	graph := digraph.New(len(p.functions), slices.Concat(calls.calls, calls.references))
	return &liveness{keptBy: graph.Search(roots)}
}

func (p *program) keepsAllCode() bool { return p.cfg.Debug || p.cfg.Relocatable }

// wantedKernels returns the patterns of the kernels that the host may launch, or nil for all.
func (p *program) wantedKernels() *wildcard.Set {
	var patterns []string
	if len(p.cfg.KernelsUsed) > 0 || len(p.cfg.VariablesUsed) > 0 {
		for _, part := range p.cfg.KernelsUsed {
			patterns = append(patterns, "*"+part+"*")
		}
		return wildcard.NewSet(patterns)
	}
	for _, o := range p.objects {
		if o.host == nil {
			return nil // its host code may launch anything
		}
		patterns = append(patterns, o.host.Kernels...)
	}
	if p.cfg.IgnoreHostInfo || len(patterns) == 0 {
		return nil
	}
	return wildcard.NewSet(patterns)
}
