package layout

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// Dynamic shared memory is what extern __shared__ arrays refer to. All such arrays of a kernel start
// at one offset, right after its static variables, rounded up to the arrays' alignment, which is at least 16.
//
// That offset is written into the code of each function that uses an array. If several kernels call
// such a function, they must all have the same start, so the smaller ones are padded to the size of the largest.
// With -g, all the kernels that use one array must have the same start too.

const minDynamicAlign = 16

// An arrayDeclaration is one object's declaration of an extern __shared__ array.
type arrayDeclaration struct {
	object *program.Object
	array  *program.Symbol
}

// arrayAlign returns the alignment that the code of one object needs an array to have.
// nvlink heeds only the first object that declares the array.
func (s *sharedPlacer) arrayAlign(array *program.Symbol, user *program.Object) uint32 {
	return max(uint32(array.Value), s.declaredAlign[arrayDeclaration{user, array}], minDynamicAlign)
}

// placeDynamic decides where dynamic shared memory starts, for each function that uses it.
func (s *sharedPlacer) placeDynamic(kernels reach.Sets) {
	if len(s.arrays) == 0 {
		return
	}
	groups := s.groupUsers(kernels).Components()
	strictest := make([]uint32, groups.Len())
	for _, array := range s.arrays {
		for _, fn := range array.Users {
			align := &strictest[groups.Of[fn.Node]]
			*align = max(*align, s.arrayAlign(array.Symbol, fn.Object))
		}
	}
	for group, align := range strictest {
		if groups.Cyclic[group] { // skip the nodes that nothing is joined to
			s.startTogether(groups.Members(digraph.Node(group)), align)
		}
	}
}

// groupUsers returns a graph that joins whatever must have the same start: each function that uses an
// array, with the kernels within which it may run. The graph has a node for each function, and
// then one for each array. A debugger knows one address for each array, so in a link for a debugger
// those kernels are joined to the array too.
//
// On the way, it marks each of those kernels as a user and aligns its section.
func (s *sharedPlacer) groupUsers(kernels reach.Sets) *digraph.Graph {
	functions, forDebugger := len(s.Kernels), s.prog.Config.ForDebugger()
	var edges []digraph.Edge
	join := func(a, b digraph.Node) {
		edges = append(edges, digraph.Edge{From: a, To: b}, digraph.Edge{From: b, To: a})
	}
	for i, array := range s.arrays {
		if forDebugger {
			array.Placement = Placement{Section: s.debugSection}
		}
		for _, fn := range array.Users {
			s.DynamicStart[fn.Node] = Unplaced // this stays if no kernel runs the function
			for _, kernel := range kernels.Of(fn) {
				k := &s.Kernels[kernel]
				if k.Section != nil {
					k.Section.Align = max(k.Section.Align, s.arrayAlign(array.Symbol, fn.Object))
				}
				k.usesDynamic = true
				join(fn.Node, kernel)
				if forDebugger {
					join(kernel, digraph.Node(functions+i))
				}
			}
		}
	}
	return digraph.New(functions+len(s.arrays), edges)
}

// startTogether gives a group of functions, kernels and arrays one start, after the largest of the kernels.
func (s *sharedPlacer) startTogether(members []digraph.Node, align uint32) {
	functions, alignsSections := digraph.Node(len(s.Kernels)), s.prog.Dialect.AlignsDynamicShared
	var kernels []*KernelShared
	var largest uint64
	var largestKernel *program.Function
	for _, n := range members {
		if n < functions && s.Kernels[n].Section != nil && s.Kernels[n].usesDynamic {
			k := &s.Kernels[n]
			if kernels = append(kernels, k); k.Size > largest {
				largest, largestKernel = k.Size, s.prog.Functions[n]
			}
			if alignsSections && s.prog.Config.ForDebugger() {
				align = max(align, k.Section.Align)
			}
		}
	}
	start := cubin.AlignUp(largest, align)
	for _, k := range kernels {
		if cubin.AlignUp(k.Size, align) < start {
			k.PaddedLike = largestKernel
		}
		k.Size = start
		if alignsSections {
			k.Size = cubin.AlignUp(start, k.Section.Align)
		}
	}
	for _, n := range members {
		if n < functions {
			s.DynamicStart[n] = start
		} else {
			s.arrays[n-functions].Placement = Placement{s.debugSection, start}
		}
	}
}
