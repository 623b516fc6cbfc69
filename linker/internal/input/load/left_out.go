package load

import (
	"errors"
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// An input whose code the link cannot use would lose its kernels, and the program would fail only when
// it launched one. This file reports such inputs.

// checkCode collects the units' warnings, and reports each unit in the link that has no code for the
// target. That is usually a warning. It is an error under --require-target-code, if the unit has
// NVVM IR that -dlto would use, or if the unit is a bare cubin or PTX file and there is one target.
func (sel *Selection) checkCode() error {
	var errs []error
	for _, u := range sel.Units {
		if u.warning != nil {
			sel.Warnings = append(sel.Warnings, u.warning)
		}
		if u.isFinal {
			errs = append(errs, diag.New(u.Object.Name+" cannot be linked: its code is not relocatable",
				"compile it with -rdc=true; or leave it out of the link, if the program loads it by itself"))
		}
		if u.Image != nil || u.Object.Runtime { // the program may never call the runtime, so it need not have code
			continue
		}
		d := diag.New(fmt.Sprintf("%s has no code for %s", u.Object.Name, sel.Target), "it has "+u.Targets())
		d.Notes = append(d.Notes, sel.specificHint(u)...)
		switch config := &sel.set.config; {
		case fatbin.Choose(u.Images, sel.Target, fatbin.NVVM) != nil:
			d.Notes = append(d.Notes, diag.Note{Text: "link with -dlto to use its NVVM IR"})
			errs = append(errs, d)
		case config.TargetCode == ForEveryTarget, u.Fatbin == nil && u.Object.Archive == "" && !config.SeveralTargets:
			errs = append(errs, d)
		case !config.SuppressArchWarning:
			sel.Warnings = append(sel.Warnings, d)
		}
	}
	return errors.Join(errs...)
}

// checkSlim refuses each object in the link whose device code is inside GCC's IR.
func (sel *Selection) checkSlim() error {
	var errs []error
	var linked map[*Object]bool
	for _, o := range sel.set.Objects {
		if o.Skipped != skippedSlim {
			continue
		}
		if linked == nil {
			linked = sel.Linked()
		}
		if linked[o] {
			errs = append(errs, diag.New(o.Name+" cannot be linked: "+skippedSlim, "compile it without -flto, or with -ffat-lto-objects"))
		}
	}
	return errors.Join(errs...)
}

// CheckTargets refuses each of the units whose kernels or variables would exist on none of a program's targets.
// It is for a command that knows all those targets. nvcc runs a link for each, so none of its links can tell.
func (s *Set) CheckTargets(units []*Unit) error {
	if s.config.TargetCode != ForSomeTarget || s.config.SuppressArchWarning {
		return nil
	}
	isSettled := map[*Module]bool{}
	for _, u := range units {
		isSettled[u.Module] = isSettled[u.Module] || u.Image != nil || u.Object.Runtime
	}
	var errs []error
	for _, u := range units {
		if host := u.Object.Host; !isSettled[u.Module] && (host == nil || host.UsesDeviceCode()) {
			isSettled[u.Module] = true
			errs = append(errs, diag.New(u.Object.Name+" has code for none of the program's targets", "it has "+u.Targets(),
				"compile it for a target of the link, or add one of its own to --arch",
				"if the program never uses it on these GPUs, --require-target-code=false links it all the same"))
		}
	}
	return errors.Join(errs...)
}
