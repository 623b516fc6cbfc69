// Package blackwell checks that the compiler's SASS is valid in a link for sm_100 or later.
// For earlier targets it does nothing, and a first reader can skip it.
//
// From sm_100 on, nvlink generates SASS again from the Mercury view, whereas cudalink keeps the
// compiler's SASS. That is unsafe in two cases: code that was compiled for another GPU of the
// family, and code from an older toolkit than the other inputs. This pass looks for live code of
// either kind. docs/internals/blackwell.md gives the evidence.
package blackwell

import (
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// Check returns an error for each input whose live code the link cannot keep, and at most one warning.
func Check(p *program.Program, live *marklive.Liveness) (warnings []*diag.Diagnostic, err error) {
	if !p.Arch.HasMercury {
		return nil, nil
	}
	if err := checkFamily(p, live); err != nil {
		return nil, err
	}
	return checkToolkits(p, live)
}

// findFunction returns the first of an object's functions that passes the test, or nil.
func findFunction(o *program.Object, test func(*program.Function) bool) *program.Function {
	for i := range o.Functions {
		if test(&o.Functions[i]) {
			return &o.Functions[i]
		}
	}
	return nil
}
