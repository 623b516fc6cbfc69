package link

import "github.com/cudalink/cudalink/linker/internal/support/parallel"

// Link links the inputs. Its error joins one for each problem that the failing pass found.
func Link(cfg Config, inputs []Input) (*Result, error) {
	passes := timer{cfg: &cfg}
	defer passes.stop()

	passes.start("read")
	prog, err := read(&cfg, inputs)
	if err != nil {
		return nil, err
	}
	passes.start("resolve")
	if err := resolve(prog); err != nil {
		return nil, err
	}
	// From here on prog does not change, but for trimDebug, supplyAttributes and repackConstants.

	passes.start("mark")
	calls, err := readCallGraph(prog)
	if err != nil {
		return nil, err
	}
	var live *liveness
	if cfg.Relocatable {
		live = keepAll(prog, calls)
	} else {
		live = mark(prog, calls)
		if err := checkUndefined(prog, live); err != nil {
			return nil, err
		}
	}
	if err := checkFamily(prog, live); err != nil {
		return nil, err
	}
	warnings, err := checkAges(prog, live)
	if err != nil {
		return nil, err
	}
	passes.start("account and lay out")
	if err := trimDebug(prog, live); err != nil {
		return nil, err
	}
	if cfg.Relocatable {
		layout, err := layOutPartly(prog, live)
		if err != nil {
			return nil, err
		}
		return (&output{program: prog, calls: calls, live: live, layout: layout, warnings: warnings}).emit(&passes)
	}
	supplyAttributes(prog, live)
	flow := newFlow(prog, calls, live)
	var needs *needs
	var layout *layout
	parallel.Do(
		func() { layout, err = layOut(prog, live, flow) },
		func() { needs = account(prog, flow) },
	)
	if err != nil {
		return nil, err
	}
	nearLimits, err := checkLimits(prog, flow, needs, layout)
	if err != nil {
		return nil, err
	}
	warnings = append(warnings, nearLimits...)
	// From here on every offset is final.

	out := &output{program: prog, calls: calls, live: live, needs: needs, layout: layout, warnings: warnings}
	return out.emit(&passes)
}

// emit runs the last two passes, which a partial link shares.
func (w *output) emit(passes *timer) (*Result, error) {
	passes.start("tables")
	if err := checkGrowth(w.program, w.layout); err != nil {
		return nil, err
	}
	sections, err := w.sections()
	if err != nil {
		return nil, err
	}
	passes.start("write")
	image, err := w.write(sections)
	if err != nil {
		return nil, err
	}
	result := &Result{Cubin: image, Warnings: w.warnings}
	if w.cfg.Describe {
		passes.start("describe")
		result.Description = w.describe(sections)
	}
	return result, nil
}

// A timer records one pass after another, on the target's own track.
type timer struct {
	cfg *Config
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
