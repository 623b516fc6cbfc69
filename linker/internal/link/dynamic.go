package link

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

const dynamicSharedAlign = 16

// arrayAlign returns the alignment of an extern __shared__ array for the code of one input.
// nvlink heeds only the first input that declares it.
func (s *sharedPlacer) arrayAlign(array *symbol, user *object) uint32 {
	return max(uint32(array.Value), s.asked[declaration{user, array}], dynamicSharedAlign)
}

// placeDynamic pads kernels so that a function's extern __shared__ arrays start
// at one offset in all the kernels that it may run in. A debugger knows one
// address for each array, so in a debug link all its users agree too.
func (s *sharedPlacer) placeDynamic(above reach, cfg *Config) {
	if len(s.arrays) == 0 {
		return
	}
	tied := s.tieUsers(above, cfg.ForDebugger()).Components()
	strictest := make([]uint32, tied.Len())
	for _, array := range s.arrays {
		for _, fn := range array.users {
			align := &strictest[tied.Of[fn.node]]
			*align = max(*align, s.arrayAlign(array.symbol, fn.obj))
		}
	}
	for component, align := range strictest {
		if tied.Cyclic[component] {
			s.padTogether(tied.Members(digraph.Node(component)), align, cfg)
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
					out.Align = max(out.Align, s.arrayAlign(array.symbol, fn.obj))
				}
				s.kernels[kernel].hasArray = true
				join(fn.node, kernel)
				if debug {
					join(kernel, digraph.Node(functions+i))
				}
			}
		}
	}
	return digraph.New(functions+len(s.arrays), edges)
}

// padTogether gives a set of functions, kernels and arrays one start, after the largest of the kernels.
func (s *sharedPlacer) padTogether(members []digraph.Node, align uint32, cfg *Config) {
	functions := digraph.Node(len(s.kernels))
	var kernels []*kernelShared
	var end uint64
	for _, n := range members {
		if n < functions && s.kernels[n].section != nil && s.kernels[n].hasArray {
			k := &s.kernels[n]
			kernels, end = append(kernels, k), max(end, k.size)
			if s.alignsArrays && cfg.ForDebugger() {
				align = max(align, k.section.Align)
			}
		}
	}
	start := cubin.AlignUp(end, align)
	for _, k := range kernels {
		if k.size = start; s.alignsArrays {
			k.size = cubin.AlignUp(start, k.section.Align)
		}
	}
	for _, n := range members {
		if n < functions {
			s.dynamic[n] = start
		} else {
			s.arrays[n-functions].placement = placement{s.module, start}
		}
	}
}
