package link

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/digraph"
)

const dynamicSharedAlign = 16

func (s *sharedPlacer) arrayAlign(array *symbol) uint32 {
	if s.alignsArrays {
		return max(uint32(array.Value), dynamicSharedAlign)
	}
	return dynamicSharedAlign
}

// A tie is a set of functions, with their kernels, whose extern __shared__ arrays start at one offset.
type tie struct {
	members   []digraph.Node // those after the functions are arrays
	strictest use            // of the most aligned array
	lead      use            // of the array whose alignment nvlink gives them all
}

// placeDynamic pads kernels so that a function's extern __shared__ arrays start
// at one offset in all the kernels that it may run in. A debugger knows one
// address for each array, so in a debug link all its users agree too.
func (s *sharedPlacer) placeDynamic(above reach, cfg *Config) {
	if len(s.arrays) == 0 {
		return
	}
	tied := s.tieUsers(above, cfg.forDebugger()).Components()
	ties := make([]tie, tied.Len())
	seen := make([]bool, len(s.kernels))
	for _, u := range s.arrayUses {
		t := &ties[tied.Of[u.fn.node]]
		if t.strictest.sym == nil || s.arrayAlign(u.sym) > s.arrayAlign(t.strictest.sym) {
			t.strictest = u
		}
		// nvlink starts a set for each use that meets only new kernels. Of sets that it joins, the latest decides.
		kernels := above.from(u.fn)
		if !slices.ContainsFunc(kernels, func(k digraph.Node) bool { return seen[k] }) {
			t.lead = u
		}
		for _, k := range kernels {
			seen[k] = true
		}
	}
	for component, t := range ties {
		if tied.Cyclic[component] {
			t.members = tied.Members(digraph.Node(component))
			s.padTogether(t, cfg)
		}
	}
}

// tieUsers aligns the kernels that may use arrays, and returns the graph of what must agree on their start.
func (s *sharedPlacer) tieUsers(above reach, debug bool) *digraph.Graph {
	functions := len(s.kernels)
	var edges []digraph.Edge
	join := func(a, b digraph.Node) {
		edges = append(edges, digraph.Edge{From: a, To: b}, digraph.Edge{From: b, To: a})
	}
	for i, array := range s.arrays {
		if debug {
			array.placement = placement{section: s.module}
		}
		for _, fn := range array.users {
			s.dynamic[fn.node] = nowhere
			for _, kernel := range above.from(fn) {
				if out := s.kernels[kernel].section; out != nil {
					out.Align = max(out.Align, s.arrayAlign(array.symbol))
				}
				join(fn.node, kernel)
				if debug {
					join(kernel, digraph.Node(functions+i))
				}
			}
		}
	}
	return digraph.New(functions+len(s.arrays), edges)
}

// padTogether gives a tie its start, after the largest of its kernels.
func (s *sharedPlacer) padTogether(t tie, cfg *Config) {
	functions := digraph.Node(len(s.kernels))
	var kernels []*kernelShared
	var end uint64
	align := s.arrayAlign(t.strictest.sym)
	for _, n := range t.members {
		if n < functions && s.kernels[n].section != nil {
			k := &s.kernels[n]
			kernels, end = append(kernels, k), max(end, k.size)
			if s.alignsArrays && cfg.forDebugger() {
				align = max(align, k.section.Align)
			}
		}
	}
	start := cubin.AlignUp(end, align)
	if s.alignsArrays && !cfg.forDebugger() {
		start, end = s.followLead(t, kernels, end, cfg.Repair)
	} else {
		end = start
	}
	for _, k := range kernels {
		if k.size = end; s.alignsArrays {
			k.size = cubin.AlignUp(end, k.section.Align)
		}
	}
	for _, n := range t.members {
		if n < functions {
			s.dynamic[n] = start
		} else {
			s.arrays[n-functions].placement = placement{s.module, start}
		}
	}
}

// followLead returns the start that nvlink gives a tie whose variables take this much, and the size from
// which it pads each kernel. That may misalign an array, or leave a kernel short of the start.
func (s *sharedPlacer) followLead(t tie, kernels []*kernelShared, end uint64, repair bool) (start, size uint64) {
	start = cubin.AlignUp(end, s.arrayAlign(t.lead.sym))
	right := cubin.AlignUp(end, s.arrayAlign(t.strictest.sym))
	short := slices.IndexFunc(kernels, func(k *kernelShared) bool { return cubin.AlignUp(end, k.section.Align) < start })
	switch {
	case start == right && short < 0:
	case repair:
		return right, right
	case start != right:
		s.layout.warnings = append(s.layout.warnings, misalignedArray(t.strictest.sym, t.strictest.fn, start))
	default:
		k := kernels[short].section
		s.layout.warnings = append(s.layout.warnings, shortKernel(k.info.fn, start-cubin.AlignUp(end, k.Align)))
	}
	return start, end
}
