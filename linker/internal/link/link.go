// Package link turns the relocatable cubins for one target into one executable cubin.
//
// This package only lists the passes. Each pass is in a package below this one, takes the results
// of earlier passes as arguments, and returns a result of its own. A package imports only those of
// earlier passes, so data can move only forwards. docs/architecture.md follows a small link through them all.
package link

import (
	"github.com/cudalink/cudalink/linker/internal/link/blackwell"
	"github.com/cudalink/cudalink/linker/internal/link/callgraph"
	"github.com/cudalink/cudalink/linker/internal/link/debuginfo"
	"github.com/cudalink/cudalink/linker/internal/link/describe"
	"github.com/cudalink/cudalink/linker/internal/link/emit"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/limits"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
	"github.com/cudalink/cudalink/linker/internal/link/undefined"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A Result is a finished link.
type Result struct {
	Cubin       []byte   // nil if Config.MinBorrowed is set
	Pieces      [][]byte // the cubin is these, one after another
	Warnings    []*diag.Diagnostic
	Description *describe.Description // nil unless Config.Describe is set
}

// Link links the inputs. Its error joins one for each problem that the first failing pass found.
func Link(cfg program.Config, inputs []program.Input) (*Result, error) {
	pass := timer{cfg: &cfg}
	defer pass.stop()

	pass.start("read")
	prog, err := program.Read(&cfg, inputs)
	if err != nil {
		return nil, err
	}

	pass.start("resolve")
	if err := program.Resolve(prog); err != nil {
		return nil, err
	}
	// From here on, every name has its prevailing definition.

	pass.start("call graph")
	calls, err := callgraph.Build(prog)
	if err != nil {
		return nil, err
	}

	pass.start("mark live")
	live := marklive.Mark(prog, calls)
	// From here on, the set of functions in the output is fixed.

	pass.start("check undefined")
	if err := undefined.Check(prog, live); err != nil {
		return nil, err
	}

	pass.start("check Blackwell")
	codeWarnings, err := blackwell.Check(prog, live)
	if err != nil {
		return nil, err
	}

	pass.start("trim debug")
	if err := debuginfo.Trim(prog, live); err != nil {
		return nil, err
	}

	pass.start("reach")
	graph := reach.Condense(prog, calls, live)

	pass.start("propagate and lay out")
	var needs *propagate.Needs
	var placed *layout.Layout
	parallel.Do(
		func() { placed, err = layout.Assign(prog, live, graph) },
		func() { needs = propagate.Resources(prog, live, graph) },
	)
	if err != nil {
		return nil, err
	}
	// From here on, every offset is final.

	pass.start("check limits")
	stackWarnings, err := limits.Check(prog, live, graph, needs, placed)
	if err != nil {
		return nil, err
	}

	pass.start("build tables")
	output, err := emit.Build(prog, calls, live, needs, placed)
	if err != nil {
		return nil, err
	}

	pass.start("write")
	result := &Result{Warnings: append(codeWarnings, stackWarnings...)}
	if result.Pieces, err = output.Write(); err != nil {
		return nil, err
	}
	if cfg.MinBorrowed == 0 {
		result.Cubin = result.Pieces[0]
	}

	if cfg.Describe {
		pass.start("describe")
		result.Description = describe.Link(describe.Results{Program: prog, Calls: calls, Live: live, Graph: graph, Needs: needs, Layout: placed, Output: output})
	}
	return result, nil
}

// A timer records the passes for --time-trace, one after another, on the target's own track.
type timer struct {
	cfg *program.Config
	end func()
}

func (t *timer) start(pass string) {
	t.stop()
	t.end = t.cfg.Trace.Span(t.cfg.Target.SM, pass)
}

func (t *timer) stop() {
	if t.end != nil {
		t.end()
	}
}
