package link

import (
	"errors"

	"github.com/cudalink/cudalink/linker/internal/diag"
)

// An UndefinedError reports a symbol that the program needs and no input defines.
// The caller knows more of the likely cause, and may add notes.
type UndefinedError struct {
	Symbol     string
	Diagnostic *diag.Diagnostic
}

func (e *UndefinedError) Error() string { return e.Diagnostic.Error() }
func (e *UndefinedError) Unwrap() error { return e.Diagnostic }

// isMissing reports whether a symbol that won needs a definition that it lacks.
// As in nvlink, only dead code may call an undefined function, but no code may
// declare an undefined variable.
func (s *symbol) isMissing(live *liveness) bool {
	switch {
	case s.Defined() || s.isLocal():
		return false
	case s.isFunction():
		return live.has(s.fn.node) && !DriverProvides(s.Name)
	}
	return !s.isDynamicShared() && !s.isDriverVariable() && !s.isTableBound()
}

func checkUndefined(p *program, calls *callGraph, live *liveness) error {
	var errs []error
	for _, o := range p.objects {
		for i, s := range o.symbols {
			if s == &o.own[i] && s.isMissing(live) {
				errs = append(errs, &UndefinedError{s.Name, &diag.Diagnostic{
					Headline: "undefined symbol: " + diag.Demangle(s.Name),
					Notes:    []diag.Note{{Text: "referenced", Input: o.name}},
				}})
			}
		}
	}
	return errors.Join(errs...)
}
