package layout

import (
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// In a cubin from nvcc -ewp, the compiler has already written the offsets of constant and shared
// variables into the code, and has left no relocations by which to change them. So the link must keep
// the compiler's layout, and must fail if it cannot.

var compileRelocatable = diag.Hint("compile with -rdc=true in place of -ewp")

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
func (s *sharedPlacer) pinShared(kernels []*program.Function) error {
	for _, kernel := range kernels {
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
			if err := s.pinVariables(o); err != nil {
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
func (s *sharedPlacer) pinVariables(o *program.Object) error {
	hasArray := false
	for _, i := range o.SharedSymbols {
		sym := &o.Own[i]
		v := &SharedVariable{Symbol: sym, Placement: Placement{Offset: sym.Value}}
		s.Variables[sym] = v
		switch owner := sym.Owner(); {
		case owner != nil && !owner.IsDiscarded():
			k := &s.Kernels[owner.Node]
			v.Section, k.Variables = k.Section, append(k.Variables, v)
		case owner != nil:
		case sym.Size == 0: // an extern __shared__ array
			v.Section, hasArray, s.hasPinnedArray = s.debugSection, true, true
		default: // The compiler leaves this one no room in its kernels, and nvlink refuses it too.
			return &diag.Diagnostic{
				Headline: "with -ewp and -G, several kernels cannot use one shared variable",
				Notes:    []diag.Note{sym.Note("variable"), compileRelocatable},
			}
		}
	}
	// As in nvlink, a section whose variables have symbols states an alignment only for the sake of such an array.
	for _, i := range o.SharedSymbols {
		if out := s.Variables[&o.Own[i]].Section; out != nil && !hasArray {
			out.Align = 1
		}
	}
	return nil
}
