package link

import (
	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/digraph"
)

const dynamicSharedAlign = 16

// placeDynamic pads kernels so that a function's extern __shared__ arrays start
// at one offset in all the kernels that it may run in. A debugger knows one
// address for each array, so in a debug link all its users agree too.
func (s *sharedPlacer) placeDynamic(above reach, debug bool) {
	if len(s.arrays) == 0 {
		return
	}
	functions := digraph.Node(len(s.kernels)) // the nodes after them are the arrays
	var ties []digraph.Edge
	tie := func(a, b digraph.Node) {
		ties = append(ties, digraph.Edge{From: a, To: b}, digraph.Edge{From: b, To: a})
	}
	for i, array := range s.arrays {
		if debug {
			array.placement = placement{section: s.module}
		}
		for _, fn := range array.users {
			s.dynamic[fn.node] = nowhere
			for _, kernel := range above.from(fn) {
				tie(fn.node, kernel)
			}
			if debug {
				tie(fn.node, functions+digraph.Node(i))
			}
		}
	}
	tied := digraph.New(int(functions)+len(s.arrays), ties).Components()
	for component := range digraph.Node(tied.Len()) {
		if !tied.Cyclic[component] {
			continue
		}
		var start uint64
		for _, n := range tied.Members(component) {
			if n < functions {
				start = max(start, cubin.AlignUp(s.kernels[n].size, dynamicSharedAlign))
			}
		}
		for _, n := range tied.Members(component) {
			if n >= functions {
				s.arrays[n-functions].placement = placement{s.module, start}
				continue
			}
			s.dynamic[n] = start
			if k := &s.kernels[n]; k.section != nil {
				k.size, k.section.Align = start, max(k.section.Align, dynamicSharedAlign)
			}
		}
	}
}
