package link

import (
	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/digraph"
)

const dynamicSharedAlign = 16

func (s *sharedPlacer) arrayAlign(array *sharedVariable) uint32 {
	if s.alignsArrays {
		return max(array.align(), dynamicSharedAlign)
	}
	return dynamicSharedAlign
}

// placeDynamic pads kernels so that a function's extern __shared__ arrays start
// at one offset in all the kernels that it may run in. A debugger knows one
// address for each array, so in a debug link all its users agree too.
func (s *sharedPlacer) placeDynamic(above reach, debug bool) {
	if len(s.arrays) == 0 {
		return
	}
	functions := digraph.Node(len(s.kernels)) // the nodes after them are the arrays
	aligns := make([]uint32, functions)       // the strictest of the arrays that each function names
	var ties []digraph.Edge
	tie := func(a, b digraph.Node) {
		ties = append(ties, digraph.Edge{From: a, To: b}, digraph.Edge{From: b, To: a})
	}
	for i, array := range s.arrays {
		if debug {
			array.placement = placement{section: s.module}
		}
		for _, fn := range array.users {
			s.dynamic[fn.node], aligns[fn.node] = nowhere, max(aligns[fn.node], s.arrayAlign(array))
			for _, kernel := range above.from(fn) {
				if out := s.kernels[kernel].section; out != nil {
					out.Align = max(out.Align, s.arrayAlign(array))
				}
				tie(fn.node, kernel)
				if debug {
					tie(kernel, functions+digraph.Node(i))
				}
			}
		}
	}
	tied := digraph.New(int(functions)+len(s.arrays), ties).Components()
	for component := range digraph.Node(tied.Len()) {
		if tied.Cyclic[component] {
			s.padTogether(tied.Members(component), aligns, debug)
		}
	}
}

// padTogether gives tied functions and arrays one start, after the largest of their kernels.
func (s *sharedPlacer) padTogether(members []digraph.Node, aligns []uint32, debug bool) {
	functions := digraph.Node(len(s.kernels))
	var start uint64
	var align uint32
	for _, n := range members {
		if n >= functions {
			continue
		}
		start, align = max(start, s.kernels[n].size), max(align, aligns[n])
		if out := s.kernels[n].section; out != nil && s.alignsArrays && debug {
			align = max(align, out.Align)
		}
	}
	start = cubin.AlignUp(start, align)
	for _, n := range members {
		if n >= functions {
			s.arrays[n-functions].placement = placement{s.module, start}
			continue
		}
		s.dynamic[n] = start
		if k := &s.kernels[n]; k.section != nil && s.alignsArrays {
			k.size = cubin.AlignUp(start, k.section.Align)
		} else if k.section != nil {
			k.size = start
		}
	}
}
