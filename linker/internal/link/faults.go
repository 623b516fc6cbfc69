package link

import (
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/diag"
)

// In a few links nvlink writes a broken program and says nothing. The link gives the same program
// with one of these warnings or, with Config.Repair, the right one. docs/linking.md lists them.

func fault(headline, repair string, notes ...diag.Note) *diag.Diagnostic {
	return &diag.Diagnostic{Headline: headline, Notes: append(notes, diag.Note{Text: "pass --repair to " + repair})}
}

// nullPointer warns that leaving out a relocation against target leaves a null pointer in a variable.
func nullPointer(v, target *symbol) *diag.Diagnostic {
	return fault("initializer of "+diag.Demangle(v.Name)+" is left null, as nvlink leaves it", "store the address",
		target.note("it takes the address of a repeated definition of"))
}

func overlappedConstants(dropped, kept *object) *diag.Diagnostic {
	return fault("__constant__ variables do not get their initial values, as with nvlink before CUDA 13.5", "keep both",
		diag.Note{Text: "it drops the constants", Input: dropped.name},
		diag.Note{Text: "as they equal those", Input: kept.name},
		diag.Note{Text: "and moves all later ones up, but not their addresses"})
}

func strayOpcode(fn *function) *diag.Diagnostic {
	return fault("an instruction of "+diag.Demangle(fn.Name)+" gets a wrong opcode, as nvlink gives it", "write NOP",
		diag.Note{Text: "it is a YIELD, which is not needed as all PTX is for targets before sm_70,", Input: fn.obj.name})
}

func tooFewBarriers(kernel *function, got uint8) *diag.Diagnostic {
	return fault(fmt.Sprintf("kernel %s uses %d barriers but is given its callees' %d, as nvlink gives it", diag.Demangle(kernel.Name), kernel.barriers, got),
		"count its own", diag.Note{Text: "unlike a callee, it was compiled by " + kernel.obj.origin.Toolkit.String() + ",", Input: kernel.obj.name})
}

func misalignedConstant(v *symbol, align uint32) *diag.Diagnostic {
	return fault(fmt.Sprintf("constant %s is no longer aligned to %d bytes, as nvlink lays a full bank out", diag.Demangle(v.Name), align),
		"keep it aligned", diag.Note{Text: "defined", Input: v.obj.name})
}

func misalignedArray(array *symbol, user *function, start uint64) *diag.Diagnostic {
	return fault(fmt.Sprintf("extern __shared__ array %s is aligned to %d bytes but starts at %d, as nvlink places it", diag.Demangle(array.Name), array.Value, start),
		"align it", user.note("it is used by"), diag.Note{Text: "its start is also that of a less aligned array"})
}

func shortKernel(kernel *function, missing uint64) *diag.Diagnostic {
	return fault(fmt.Sprintf("kernel %s gets %d bytes less dynamic shared memory than its launch asks for, as with nvlink", diag.Demangle(kernel.Name), missing),
		"pad it", diag.Note{Text: "its extern __shared__ arrays start where those of a more aligned kernel do,", Input: kernel.obj.name})
}

// uncountedCallees warns of the live functions that a pointer may call, though the call graph does not say so.
func uncountedCallees(p *program, calls *callGraph, live *liveness) (warnings []*diag.Diagnostic) {
	if len(calls.disbelieved) == 0 {
		return nil
	}
	settled := make([]bool, len(p.functions))
	for _, t := range calls.taken {
		settled[t.fn] = true
	}
	for _, n := range calls.disbelieved {
		if fn := p.functions[n]; live.has(n) && !settled[n] {
			settled[n] = true
			warnings = append(warnings, fault("kernels that call "+diag.Demangle(fn.Name)+" through a pointer do not get its registers and stack, as with nvlink",
				"count them", diag.Note{Text: "an initializer takes its address, but only beside a later copy than that", Input: fn.obj.name}))
		}
	}
	return warnings
}
