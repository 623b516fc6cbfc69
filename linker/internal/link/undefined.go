package link

import (
	"errors"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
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
		return live.has(s.fn.node) && !cubin.DriverProvides(s.Name)
	}
	return !s.isDynamicShared() && !s.IsDriverVariable() && !s.IsTableBound() && !s.isHandle()
}

func checkUndefined(p *program, live *liveness) error {
	found := make([][]*symbol, len(p.objects))
	parallel.For(len(p.objects), func(n int) {
		o := p.objects[n]
		for i, s := range o.symbols {
			if s == &o.own[i] && s.isMissing(live) {
				found[n] = append(found[n], s)
			}
		}
	})
	missing := slices.Concat(found...)
	if len(missing) == 0 {
		return nil
	}

	var src sources
	referrers := p.referrers(func(s *symbol) bool { return s.isMissing(live) })
	lookalikes := newLookalikes(p)
	errs := make([]error, len(missing))
	for i, s := range missing {
		notes := src.referrerNotes(s, referrers[s], live)
		for _, defined := range lookalikes.of(s) {
			notes = append(notes, src.note(mistake(s, defined), defined))
		}
		errs[i] = &UndefinedError{s.Name, &diag.Diagnostic{Headline: "undefined symbol: " + s.readableName(), Notes: notes}}
	}
	return errors.Join(errs...)
}

const maxReferrersShown = 3

// referrerNotes says who needs a symbol. Dead code counts only if nothing else does.
func (src *sources) referrerNotes(s *symbol, all []referrer, live *liveness) (notes []diag.Note) {
	list := slices.DeleteFunc(slices.Clone(all), func(r referrer) bool { return !live.keeps(r.fn) })
	if len(list) == 0 {
		list = all
	}
	if len(list) == 0 {
		return []diag.Note{{Text: "declared", Input: s.obj.name}}
	}
	for _, r := range list[:min(len(list), maxReferrersShown)] {
		notes = append(notes, diag.Note{Text: "referenced by", Symbol: r.SourceName(), Input: r.obj.name, Source: src.line(r.symbol, r.offset)})
	}
	if len(list) > maxReferrersShown {
		notes = append(notes, hint("referenced from %s", count(len(list)-maxReferrersShown, "more place")))
	}
	return notes
}
