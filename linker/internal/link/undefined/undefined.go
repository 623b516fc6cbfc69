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
	errs := make([]error, len(missing))
	for i, s := range missing {
		notes := referrerNotes(&src, s, referrers[s], live)
		for _, defined := range definitions.similarTo(s) {
			notes = append(notes, src.Note(suggestion(s, defined), defined))
		}
		errs[i] = &Error{s.Name, &diag.Diagnostic{Headline: "undefined symbol: " + s.ReadableName(), Notes: notes}}
	}
	return errors.Join(errs...)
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
	for _, r := range list[:min(len(list), maxReferrersShown)] {
		notes = append(notes, diag.Note{Text: "referenced by", Symbol: r.SourceName(), Input: r.Object.Name, Source: src.Line(r.Symbol, r.Offset)})
	}
	if len(list) > maxReferrersShown {
		notes = append(notes, diag.Hint("referenced from %s", diag.Count(len(list)-maxReferrersShown, "more place")))
	}
	return notes
}
