package undefined

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A definitionIndex finds the definitions that the user may have meant by an undefined symbol.
type definitionIndex struct {
	byOwnName   map[string][]definition
	byScope     map[string][]definition
	spellChecks int // how many more it may do, since each one looks at every name in a scope
}

// A definition is a symbol with its name taken apart. Neither part has template arguments or parameters.
type definition struct {
	*program.Symbol
	scope string // its namespaces and classes, each followed by "::"
	own   string
}

const (
	maxSuggestions = 3
	minMisspelling = 5 // shorter names are all within a few edits of each other
)

func takeApart(s *program.Symbol) definition {
	name := diag.BareName(s.SourceName())
	own := unqualified(name)
	return definition{s, strings.TrimSuffix(name, own), own}
}

func unqualified(name string) string { return name[strings.LastIndexByte(name, ':')+1:] }

// isSpecial reports whether the language chooses the function's name: it is a constructor, a destructor or an operator.
func (d definition) isSpecial() bool {
	return strings.HasPrefix(d.own, "~") || strings.HasPrefix(d.own, "operator") || d.IsFunction() && unqualified(strings.TrimSuffix(d.scope, "::")) == d.own
}

// parameters returns a function's parameter list, or "" for a variable and for a function that is extern "C".
func (d definition) parameters() string {
	_, rest, _ := strings.Cut(d.ReadableName(), d.own)
	_, list, _ := strings.Cut(rest, "(")
	return list
}

func indexDefinitions(p *program.Program) *definitionIndex {
	index := &definitionIndex{byOwnName: map[string][]definition{}, byScope: map[string][]definition{}, spellChecks: diag.DefaultErrorLimit}
	for _, o := range p.Objects {
		for s := range o.PrevailingSymbols() {
			if s.Defined() && !s.IsSectionSymbol() {
				d := takeApart(s)
				index.byOwnName[d.own], index.byScope[d.scope] = append(index.byOwnName[d.own], d), append(index.byScope[d.scope], d)
			}
		}
	}
	return index
}

// similarTo returns the likeliest definitions: those with the same name but other parameters, or
// else those with that name in a related scope, or else those with a similar spelling.
func (index *definitionIndex) similarTo(symbol *program.Symbol) []*program.Symbol {
	missing := takeApart(symbol)
	namesakes := index.byOwnName[missing.own]
	if found := missing.choose(namesakes, func(d definition) bool { return d.scope == missing.scope }); found != nil {
		return found
	}
	if found := missing.choose(namesakes, func(d definition) bool { return areRelated(d, missing) }); found != nil {
		return found
	}
	if index.spellChecks == 0 || len(missing.own) < minMisspelling || missing.isSpecial() {
		return nil
	}
	index.spellChecks--
	var names []string
	parameters := missing.parameters()
	fits := func(d definition) bool {
		return !d.isSpecial() && !d.IsLocal() && d.IsFunction() == missing.IsFunction() && d.parameters() == parameters
	}
	for _, d := range index.byScope[missing.scope] {
		if diag.Nearest(missing.own, []string{d.own}) != "" && fits(d) {
			names = append(names, d.own)
		}
	}
	return missing.choose(index.byOwnName[diag.Nearest(missing.own, names)], func(d definition) bool { return d.scope == missing.scope && fits(d) })
}

// choose returns the first few of the candidates that pass a test. They are all functions or all
// variables, as the missing symbol is, and no two of them read the same.
func (missing definition) choose(candidates []definition, test func(definition) bool) (found []*program.Symbol) {
	for _, d := range candidates {
		isTwin := func(s *program.Symbol) bool { return s.ReadableName() == d.ReadableName() }
		if len(found) < maxSuggestions && d.IsFunction() == missing.IsFunction() && test(d) && !slices.ContainsFunc(found, isTwin) {
			found = append(found, d.Symbol)
		}
	}
	return found
}

// versionNamespace matches an inline namespace that holds a library's version, such as v2:: or CUB_200800_SM_900::.
var versionNamespace = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\b(_*[vV]\d+|\w*\d{3}\w*)::`) })

// areRelated reports whether a mistake could put a name in one scope in place of the other. One of them
// may lack outer namespaces, or they may be two versions of a library. The members of two classes are not related.
func areRelated(a, b definition) bool {
	x, y := "::"+versionNamespace().ReplaceAllString(a.scope, ""), "::"+versionNamespace().ReplaceAllString(b.scope, "")
	return (strings.HasSuffix(x, y) || strings.HasSuffix(y, x)) && a.isSpecial() == b.isSpecial()
}

// suggestion says why a similar definition does not satisfy the missing symbol. The definition's name follows the text.
func suggestion(missing, defined *program.Symbol) string {
	needed, name := missing.Name, defined.SourceName()
	isC := func(name string) bool { return !strings.HasPrefix(name, "_Z") }
	switch {
	case (defined.IsLocal() || name != defined.Name) && unqualified(diag.BareName(name)) == unqualified(diag.BareName(needed)):
		return "no other file can use the static"
	case !missing.IsFunction() || !defined.IsFunction():
	case isC(needed) && !isC(name) && needed == diag.BareName(name):
		return `the declaration is extern "C", unlike the definition of`
	case isC(name) && !isC(needed) && name == diag.BareName(needed):
		return `the declaration lacks the extern "C" of`
	}
	return "did you mean"
}
