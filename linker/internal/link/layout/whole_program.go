package layout

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// In a cubin from nvcc -ewp, the compiler has already written the offsets of constant and shared
// variables into the code, and has left no relocations by which to change them. So the link must keep
// the compiler's layout, and must fail if it cannot.

var compileRelocatable = diag.Advice("compile with -rdc=true in place of -ewp")

// pinConstants puts the constants of a whole-program object at the start of their bank.
// If two objects need that place, nvlink moves the second's constants away from under its code.
func (l *Layout) pinConstants(p *program.Program, live *marklive.Liveness) error {
	for _, o := range p.Objects {
		if !o.IsWholeProgram() || !keepsCodeOf(o, live) {
			continue
		}
		for i, in := range o.InputSections {
			s := &o.Sections[i]
			if _, isConstant := s.Type.ConstantBank(); !isConstant || in.Role != program.RoleData || s.Size == 0 {
				continue
			}
			bank := l.sectionNamedLike(s)
			if first := bank.pinnedBy; first != nil {
				const text = "constants start at offset 0"
				return &diag.Diagnostic{
					Headline: "two inputs that were compiled with -ewp have __constant__ variables, which would overlap",
					Notes:    []diag.Note{{Text: text, Input: first.Name}, {Text: text, Input: o.Name}, compileRelocatable},
				}
			}
			bank.pinnedBy, l.inputs[o.SectionID(uint32(i))] = o, bank.reserve(s.Size, s.Align)
		}
	}
	return nil
}

func keepsCodeOf(o *program.Object, live *marklive.Liveness) bool {
	for i := range o.Functions {
		if live.Keeps(&o.Functions[i]) {
			return true
		}
	}
	return false
}

// pinShared gives each kernel of a whole-program object the shared memory that the compiler gave it.
// It runs after all other shared variables are placed.
func (s *sharedPlacer) pinShared(graph *reach.Graph) error {
	for _, kernel := range graph.Kernels {
		if !kernel.Object.IsWholeProgram() {
			continue
		}
		k := &s.Kernels[kernel.Node]
		if len(k.Variables) > 0 || k.usesDynamic {
			return &diag.Diagnostic{
				Headline: "a kernel that was compiled with -ewp cannot use the shared memory of another input",
				Notes:    []diag.Note{kernel.Note("kernel"), compileRelocatable},
			}
		}
		*k = KernelShared{}
	}
	for _, o := range s.prog.Objects {
		if o.IsWholeProgram() {
			s.pinSections(o)
			if err := s.pinVariables(o, graph); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *sharedPlacer) pinSections(o *program.Object) {
	for i, in := range o.InputSections {
		if in.Role != program.RoleShared || in.Owner == nil || in.Owner.IsDiscarded() || s.layout.Code(in.Owner) == nil {
			continue
		}
		out := &Section{Section: headerLike(&o.Sections[i]), Group: GroupZeros, BelongsTo: s.layout.Code(in.Owner)}
		s.Kernels[in.Owner.Node] = KernelShared{Section: out, Size: out.Size}
		if out.NoSymbol = out.Size == 0; out.Size > 0 || s.prog.Arch.HasMercury {
			out.Size += s.prog.Arch.ReservedShared
		}
		s.layout.add(out)
	}
}

// pinVariables places an object's shared variables, which have symbols only in debug code.
func (s *sharedPlacer) pinVariables(o *program.Object, graph *reach.Graph) error {
	var outsideKernels []*SharedVariable
	for _, i := range o.SharedSymbols {
		sym := &o.Own[i]
		v := &SharedVariable{Symbol: sym, Placement: Placement{Offset: sym.Value}}
		if s.Variables[sym] = v; sym.Owner() == nil {
			outsideKernels = append(outsideKernels, v)
		} else if !sym.Owner().IsDiscarded() {
			k := &s.Kernels[sym.Owner().Node]
			v.Section, k.Variables = k.Section, append(k.Variables, v)
		}
	}
	for fn, sym := range o.FunctionReferences((*program.Symbol).IsShared) {
		if v := s.Variables[sym]; v != nil {
			v.Users = append(v.Users, fn)
		}
	}
	for _, v := range outsideKernels {
		if err := s.pinOutsideKernels(v, graph); err != nil {
			return err
		}
	}
	// As in nvlink, debug code's sections state an alignment only for the sake of an extern __shared__ array.
	for i := range o.Functions {
		if k := &s.Kernels[o.Functions[i].Node]; len(o.SharedSymbols) > 0 && k.Size > 0 && !k.usesDynamic && !o.Functions[i].IsDiscarded() {
			k.Section.Align = 1
		}
	}
	return nil
}

// pinOutsideKernels places an extern __shared__ array, or a variable that several kernels use. The
// compiler makes room for it in the kernels that use it themselves, but not in those whose callees do.
func (s *sharedPlacer) pinOutsideKernels(v *SharedVariable, graph *reach.Graph) error {
	isArray, end := v.Size == 0, v.Offset+v.Size
	v.Section, s.debugSection.Size = s.debugSection, max(s.debugSection.Size, v.Header().Size)
	s.debugSection.Align = max(s.debugSection.Align, v.Header().Align)
	s.hasPinnedArray, s.HasMultiKernel = s.hasPinnedArray || isArray, s.HasMultiKernel || !isArray

	// Earlier compilers leave no relocations, so any of the object's functions may be a user.
	mayUse := func(fn *program.Function) bool {
		return fn.Object == v.Object && (len(v.Users) == 0 || slices.Contains(v.Users, fn))
	}
	callers := graph.FunctionsRunBy(mayUse)
	for _, kernel := range graph.Kernels {
		k := &s.Kernels[kernel.Node]
		users := callers.Of(kernel)
		k.usesDynamic = k.usesDynamic || isArray && len(users) > 0
		overlaps := func(own *SharedVariable) bool { return own.Offset < end && v.Offset < own.Offset+own.Size }
		switch {
		case !slices.ContainsFunc(users, func(n digraph.Node) bool { return n != kernel.Node }):
		case k.Size >= end && (isArray || !slices.ContainsFunc(k.Variables, overlaps)):
		case isArray && k.Section != nil:
			k.Size, k.Section.Size, k.Section.NoSymbol = end, end+s.prog.Arch.ReservedShared, false
		default:
			return &diag.Diagnostic{
				Headline: "with -ewp and -G, the compiler has left a kernel no room for a shared variable that its callees may use",
				Notes:    []diag.Note{kernel.Note("kernel"), v.Note("variable"), compileRelocatable},
			}
		}
	}
	return nil
}
