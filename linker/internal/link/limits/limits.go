// Package limits checks the laid-out program against what the GPU allows: the sizes of constant
// banks, of static shared memory and of stacks, and each kernel's limit on registers. It also warns of kernels
// whose stack size is unknown.
//
// Each check first compares a few numbers. Only if that fails does it look for the variables or
// the chain of calls that caused the failure, so a link that succeeds pays almost nothing.
package limits

import (
	"errors"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A checker holds the results of the earlier passes.
type checker struct {
	prog    *program.Program
	live    *marklive.Liveness
	graph   *reach.Graph
	needs   *propagate.Needs
	layout  *layout.Layout
	sources program.Sources
}

// Check returns an error for each limit that is exceeded. As in nvlink, a partial link leaves
// all that concerns kernels to the final link.
func Check(p *program.Program, live *marklive.Liveness, graph *reach.Graph, needs *propagate.Needs, l *layout.Layout) (warnings []*diag.Diagnostic, err error) {
	c := checker{prog: p, live: live, graph: graph, needs: needs, layout: l}
	errs := c.constantVariables()
	if !p.Config.Relocatable {
		errs = slices.Concat(errs, c.literalPools(), c.sharedMemory(), c.registers(), c.stacks())
	}
	if len(errs) > 0 {
		return nil, errors.Join(errs...)
	}
	if err := c.outputSize(); err != nil {
		return nil, err
	}
	if p.Config.Relocatable || p.Config.SuppressStackWarning {
		return nil, nil
	}
	return c.unknownStacks(), nil
}
