package blackwell

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// checkFamily refuses live code that was compiled for an earlier GPU of the family, unless it is
// known that the link's target needs no different instruction scheduling.
func checkFamily(p *program.Program, live *marklive.Liveness) error {
	var errs []error
	for _, o := range p.Objects {
		if o.SM() == p.Config.Target.SM {
			continue
		}
		var fn *program.Function
		if pair := dialect.PairOf(o.SM()); pair != nil && pair.LaterSM == p.Config.Target.SM {
			fn = findUnfit(o, live, pair, pair.NeedsRescheduling)
		} else { // nothing is known of this pair of GPUs
			fn = findFunction(o, live.Keeps)
		}
		if fn != nil {
			errs = append(errs, program.NeedsNvlink(fmt.Sprintf("code for sm_%d is not valid on %s as it stands", o.SM(), p.Config.Target),
				fn.Note("it may need other waits between the instructions of"),
				diag.Advice("compile that input for sm_%d too", p.Config.Target.SM)))
		}
	}
	return errors.Join(errs...)
}

// findUnfit returns a live function of the object that may be unfit for the family's later GPU, or nil.
// isUnfit finds the instructions that make a function so.
func findUnfit(o *program.Object, live *marklive.Liveness, pair *dialect.GPUPair, isUnfit func(dialect.Instruction) bool) *program.Function {
	if fn := findFunction(o, func(fn *program.Function) bool { return live.Keeps(fn) && dialect.HasInstruction(fn.SASS(), isUnfit) }); fn != nil {
		return fn
	}
	// If the compiler denies its approval and no instruction that we know of explains why, any function may be the cause.
	explainsDenial := func(fn *program.Function) bool { return dialect.HasInstruction(fn.SASS(), pair.DeniesApproval) }
	if approved, ok := compilerApprovals(o); ok && approved&pair.LaterBit == 0 && findFunction(o, explainsDenial) == nil {
		return findFunction(o, live.Keeps)
	}
	return nil
}

// compilerApprovals returns the object's cubin.CompatFastFinalize, and whether it has one. CUDA 12 writes none.
func compilerApprovals(o *program.Object) (bits uint64, ok bool) {
	for s := range o.SectionsOf(program.RoleCompat) {
		for a, err := range s.Attributes() {
			if err == nil && a.Kind == cubin.CompatFastFinalize && len(a.Body) == 2*cubin.WordSize {
				return binary.LittleEndian.Uint64(a.Body), true
			}
		}
	}
	return 0, false
}

// Approvals returns the output's cubin.CompatFastFinalize, which has a bit for each GPU of the family
// that can run the SASS. It is what the compiler would say of the live functions alone.
func Approvals(p *program.Program, live *marklive.Liveness) uint64 {
	pair := dialect.PairOf(p.Config.Target.SM)
	hasCode := slices.ContainsFunc(p.Objects, func(o *program.Object) bool { return findFunction(o, live.Keeps) != nil })
	if pair == nil || !hasCode && !p.Dialect.EmptyCubinSuitsFamily {
		return 0
	}
	leavesFamily := hasCode && p.Dialect.SpecificLinkLeavesFamily && p.Config.Target.Variant == target.Specific
	isUnfit := func(o *program.Object) bool {
		approved, _ := compilerApprovals(o)
		return leavesFamily && !o.IsSpecific() || approved&pair.LaterBit == 0 && findUnfit(o, live, pair, pair.DeniesApproval) != nil
	}
	if slices.ContainsFunc(p.Objects, isUnfit) {
		return pair.FirstBit
	}
	return pair.FirstBit | pair.LaterBit
}
