package layout

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// Each kernel has its own shared memory. A function that several kernels call has only one copy of
// its code, so each __shared__ variable must have the same offset in all the kernels that use it.
// From the bottom up, a kernel's shared memory holds:
//
//  1. the variables that other kernels use too (shared_static.go);
//  2. its private variables, which no other kernel uses (likewise);
//  3. its extern __shared__ arrays, whose size the launch gives (shared_dynamic.go).

const (
	kernelSharedPrefix = ".nv.shared."
	// DebugSharedName is the section in which a debugger finds the shared variables that belong to no single kernel.
	DebugSharedName = ".nv_debug.shared"
)

// SharedMemory is the layout of every kernel's shared memory.
type SharedMemory struct {
	Variables      map[*program.Symbol]*SharedVariable
	Kernels        []KernelShared // by function
	DynamicStart   []uint64       // by function: where the extern __shared__ arrays start, for its code
	HasMultiKernel bool           // some variable is not private to one kernel
}

// A SharedVariable is a __shared__ variable or an extern __shared__ array.
type SharedVariable struct {
	*program.Symbol
	Placement
	Users   []*program.Function // the functions whose code refers to it, dead ones too
	Kernels digraph.Set         // those within which the users may run
}

// KernelShared is the static shared memory of one kernel.
type KernelShared struct {
	Section   *Section // nil if the function is no live kernel, or the program has no shared variables
	Size      uint64   // without what the system reserves
	Variables []*SharedVariable
	// PaddedLike is the larger kernel whose extern __shared__ arrays must start where this one's do, or nil.
	PaddedLike *program.Function

	private     []*SharedVariable
	usesDynamic bool // it may use an extern __shared__ array
}

// A sharedPlacer holds what the steps of the layout of shared memory pass to each other.
type sharedPlacer struct {
	*SharedMemory
	prog         *program.Program
	layout       *Layout
	debugSection *Section // the section named DebugSharedName

	arrays         []*SharedVariable // the extern __shared__ arrays
	declaredAlign  map[arrayDeclaration]uint32
	hasPinnedArray bool // a whole-program object has such an array, which is not among those
}

func (s *sharedPlacer) hasArrays() bool { return len(s.arrays) > 0 || s.hasPinnedArray }

func (l *Layout) placeShared(p *program.Program, graph *reach.Graph) error {
	l.Shared = SharedMemory{
		Variables:    map[*program.Symbol]*SharedVariable{},
		Kernels:      make([]KernelShared, len(p.Functions)),
		DynamicStart: make([]uint64, len(p.Functions)),
	}
	s := sharedPlacer{SharedMemory: &l.Shared, prog: p, layout: l, declaredAlign: map[arrayDeclaration]uint32{}}
	s.debugSection = &Section{Section: cubin.Section{Name: DebugSharedName, Type: cubin.TypeShared, Flags: writableData}, Group: GroupZeros}
	if outsideKernels := s.collectVariables(); len(s.Variables) > 0 {
		s.placeVariables(graph, outsideKernels)
	}
	if err := s.pinShared(graph); err != nil {
		return err
	}
	s.addSections(graph.Kernels)
	return nil
}

func (s *sharedPlacer) placeVariables(graph *reach.Graph, outsideKernels []*SharedVariable) {
	isUser := s.findUsers()
	kernels := graph.KernelsThatRun(func(fn *program.Function) bool { return isUser[fn.Node] })

	s.placeMultiKernel(s.assignToKernels(outsideKernels, kernels))
	for _, kernel := range graph.Kernels {
		s.placePrivate(kernel)
	}
	s.placeDynamic(kernels)
}

// collectVariables gives each kernel the variables that are declared in it, and returns all the others.
func (s *sharedPlacer) collectVariables() (outsideKernels []*SharedVariable) {
	for _, o := range s.prog.Objects {
		if o.IsWholeProgram() {
			continue
		}
		for _, i := range o.SharedSymbols {
			sym := o.Resolved[i]
			if !sym.Defined() {
				s.declaredAlign[arrayDeclaration{o, sym}] = uint32(o.Own[i].Value)
			}
			if sym != &o.Own[i] {
				continue
			}
			v := &SharedVariable{Symbol: sym, Placement: Placement{Offset: Unplaced}}
			s.Variables[sym] = v
			if !sym.Defined() {
				s.arrays = append(s.arrays, v)
			}
			if owner := sym.Owner(); owner == nil || !owner.IsKernel() {
				outsideKernels = append(outsideKernels, v)
			} else { // nvlink keeps room for the variables of every copy of a weak kernel
				k := &s.Kernels[owner.Node]
				k.private = append(k.private, v)
			}
		}
	}
	return outsideKernels
}

// findUsers fills in each variable's Users, and says by function whether it uses any variable.
func (s *sharedPlacer) findUsers() (isUser []bool) {
	type reference struct {
		from *program.Function
		to   *program.Symbol
	}
	references := make([][]reference, len(s.prog.Objects))
	parallel.For(len(references), func(n int) {
		if o := s.prog.Objects[n]; len(o.SharedSymbols) > 0 && !o.IsWholeProgram() {
			for fn, sym := range o.FunctionReferences((*program.Symbol).IsShared) {
				references[n] = append(references[n], reference{fn, sym})
			}
		}
	})
	isUser = make([]bool, len(s.Kernels))
	for _, r := range slices.Concat(references...) {
		isUser[r.from.Node] = true
		if v := s.Variables[r.to]; len(v.Users) == 0 || v.Users[len(v.Users)-1] != r.from {
			v.Users = append(v.Users, r.from)
		}
	}
	return isUser
}

// addSections gives the sections their final sizes, and adds those that are needed to the output.
func (s *sharedPlacer) addSections(kernels []*program.Function) {
	arch := s.prog.Arch
	for _, kernel := range kernels {
		// From sm_100 on, nvlink omits the section of a kernel whose only shared memory is an array
		// aligned above 16 bytes, and with it the part that the system reserves. We keep that section.
		if k := &s.Kernels[kernel.Node]; k.Section != nil && !kernel.Object.IsWholeProgram() {
			s.addSection(k.Section, k.Size, arch.ReservedShared, k.usesDynamic && arch.HasMercury)
		}
	}
	if s.hasArrays() {
		s.debugSection.Align = max(s.debugSection.Align, minDynamicAlign)
	}
	switch {
	case s.prog.Config.ForDebugger():
		s.addSection(s.debugSection, s.debugSection.Size, arch.ReservedShared, false)
	case arch.HasMercury:
		s.addSection(s.debugSection, 0, arch.ReservedShared, false)
	default:
		s.addSection(s.debugSection, 0, 0, false)
	}
}

// addSection sizes one section, and adds it to the output unless it is empty and nothing needs it.
// If the program has an extern __shared__ array, nvlink assumes that every section aligned to 16 bytes uses it.
//
// Before sm_100, nvlink adds the reserved bytes first, so they make a section worth keeping.
// From sm_100 on, it adds them when it generates the code, so only to the sections that it has kept.
func (s *sharedPlacer) addSection(out *Section, size, reserved uint64, needed bool) {
	hasArrays, reservesLast := s.hasArrays(), s.prog.Arch.HasMercury
	out.Size = size
	if !reservesLast && (size > 0 || hasArrays && out.Align >= minDynamicAlign) {
		out.Size += reserved
	}
	out.NoSymbol = out.Size == 0
	if out.Size > 0 || needed || hasArrays && out.Align == minDynamicAlign {
		s.layout.add(out)
		if reservesLast {
			out.Size += reserved
		}
	}
}
