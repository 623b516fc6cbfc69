// Package undefined reports the symbols that the program needs and no input defines.
//
// The check runs after marking, because dead code may call an undefined function. An undefined
// variable is an error even if only dead code uses it, as in nvlink. Driver symbols, such as
// vprintf, stay undefined until the cubin is loaded.
//
// Each error says who refers to the symbol, and suggests definitions that the user may have meant.
package undefined

import (
	"errors"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// An Error reports one undefined symbol. The caller may know more of the likely cause, and add notes.
type Error struct {
	Symbol     string
	Diagnostic *diag.Diagnostic
	guesses    int // how many of its last notes suggest similar definitions
}

// AddCause adds notes. If they are certain, they replace the guesses at what the user may have meant.
func (e *Error) AddCause(notes []diag.Note, isCertain bool) {
	d := e.Diagnostic
	if isCertain {
		d.Notes = d.Notes[:len(d.Notes)-e.guesses]
	}
	d.Notes, e.guesses = append(d.Notes, notes...), 0
}

func (e *Error) Error() string { return e.Diagnostic.Error() }
func (e *Error) Unwrap() error { return e.Diagnostic }

// Check returns the join of an *Error for each undefined symbol. A partial link leaves them to the final link.
func Check(p *program.Program, live *marklive.Liveness) error {
	if p.Config.Relocatable {
		return nil
	}
	found := make([][]*program.Symbol, len(p.Objects))
	parallel.For(len(p.Objects), func(n int) {
		for s := range p.Objects[n].PrevailingSymbols() {
			if isMissing(s, live) {
				found[n] = append(found[n], s)
			}
		}
	})
	missing := slices.Concat(found...)
	if len(missing) == 0 {
		return nil
	}

	var src program.Sources
	referrers := p.Referrers(func(s *program.Symbol) bool { return isMissing(s, live) })
	definitions := indexDefinitions(p)
	var errs []error
	for _, s := range mergeTwins(missing, referrers) {
		notes := referrerNotes(&src, s, referrers[s], live)
		similar := definitions.similarTo(s)
		for _, defined := range similar {
			notes = append(notes, src.Note(suggestion(s, defined), defined))
		}
		errs = append(errs, &Error{s.Name, &diag.Diagnostic{Headline: "undefined symbol: " + s.ReadableName(), Notes: notes}, len(similar)})
	}
	return errors.Join(errs...)
}

// mergeTwins keeps the first of the symbols that read the same, and gives it the referrers of the
// others. The compiler makes several such symbols of each constructor and destructor.
func mergeTwins(missing []*program.Symbol, referrers map[*program.Symbol][]program.Referrer) []*program.Symbol {
	first := map[string]*program.Symbol{}
	return slices.DeleteFunc(missing, func(s *program.Symbol) bool {
		name := s.ReadableName()
		twin := first[name]
		if twin == nil {
			first[name] = s
		} else {
			referrers[twin] = append(referrers[twin], referrers[s]...)
		}
		return twin != nil
	})
}

// isMissing reports whether a prevailing symbol needs a definition and has none.
func isMissing(s *program.Symbol, live *marklive.Liveness) bool {
	switch {
	case s.Defined() || s.IsLocal():
		return false
	case s.IsFunction():
		return live.IsLive(s.Func.Node) && !cubin.IsDriverFunction(s.Name)
	}
	return !s.IsDynamicShared() && !s.IsDriverVariable() && !s.IsUnifiedTableSymbol() && !s.IsTextureRef()
}

const maxReferrersShown = 3

// referrerNotes says who refers to a symbol. It shows dead code only if nothing else refers to the symbol.
func referrerNotes(src *program.Sources, s *program.Symbol, all []program.Referrer, live *marklive.Liveness) (notes []diag.Note) {
	list := slices.DeleteFunc(slices.Clone(all), func(r program.Referrer) bool { return !live.Keeps(r.Func) })
	if len(list) == 0 {
		list = all
	}
	if len(list) == 0 {
		return []diag.Note{{Text: "declared", Input: s.Object.Name}}
	}
	type place struct {
		name  string
		input *program.Object
	}
	seen := map[place]bool{}
	for _, r := range list {
		if at := (place{r.ReadableName(), r.Object}); !seen[at] {
			if seen[at] = true; len(notes) < maxReferrersShown {
				notes = append(notes, diag.Note{Text: "referenced by", Symbol: r.SourceName(), Input: r.Object.Name, Source: src.Line(r.Symbol, r.Offset)})
			}
		}
	}
	if len(seen) > len(notes) {
		notes = append(notes, diag.Hint("referenced from %s", diag.Count(len(seen)-len(notes), "more place")))
	}
	return notes
}
