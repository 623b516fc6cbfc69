package load

import (
	"errors"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/input/extract"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// isPruned reports whether the object has a pruned module that no earlier device link covers.
func (o *Object) isPruned() bool {
	return slices.ContainsFunc(o.Modules, func(m *Module) bool { return m.Pruned && m.CoveredBy == nil })
}

// checkPruned refuses each pruned module that is in the link. Its PTX, if it has any, is only for
// the driver: compiling that would silently give other code than the original object does.
func (sel *Selection) checkPruned() error {
	var errs []error
	var last *Object
	for _, u := range sel.Units {
		if u.Pruned && u.Object != last {
			last = u.Object
			errs = append(errs, diag.New(last.Name+" has been pruned, so its device code cannot be linked again",
				"give the original to the device link, and the pruned copy to the host linker"))
		}
	}
	return errors.Join(errs...)
}

// warnOfPrunedAndCovered is for a link that writes no registration code. Such a link takes even the
// modules that an earlier one covers, so its cubin lacks code that the unpruned inputs would give it.
func (sel *Selection) warnOfPrunedAndCovered() {
	if sel.set.config.Registers {
		return
	}
	for _, o := range sel.set.Objects {
		if !o.Lazy && !o.Runtime && slices.ContainsFunc(o.Modules, func(m *Module) bool { return m.CoveredBy != nil }) {
			sel.Warnings = append(sel.Warnings, diag.New(o.Name+" is left out: it has been pruned, and an earlier device link has its code"))
		}
	}
}

// withPrunedDefinitions adds to a pruned object's symbols a guess at those that it has lost. nvcc
// gives each device function a host function of the same name. A lazy member that would have
// supplied the function is then extracted and refused, so that no later member silently takes its place.
func (o *Object) withPrunedDefinitions(symbols []extract.Symbol) []extract.Symbol {
	if !o.isPruned() {
		return symbols
	}
	for _, s := range symbols {
		if s.Name.Host && s.Defined && !cubin.IsDriverFunction(s.Name.Text) {
			s.Name.Host = false
			symbols = append(symbols, s)
		}
	}
	return symbols
}
