package undefined

import (
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A definitionIndex finds the definitions that the user may have meant by an undefined symbol.
type definitionIndex struct {
	byName        map[string][]*program.Symbol // by qualified name, without parameters
	byUnqualified map[string][]*program.Symbol // without namespaces and classes either
	names         []string                     // the keys of byName, in the order of the inputs
	spellChecks   int                          // how many more it may do, since each one looks at every name
}

const (
	maxSuggestions = 3
	minMisspelling = 5 // shorter names are all within a few edits of each other
)

func indexDefinitions(p *program.Program) *definitionIndex {
	d := &definitionIndex{byName: map[string][]*program.Symbol{}, byUnqualified: map[string][]*program.Symbol{}, spellChecks: diag.DefaultErrorLimit}
	add := func(index map[string][]*program.Symbol, key string, s *program.Symbol) {
		if len(index[key]) < maxSuggestions {
			index[key] = append(index[key], s)
		}
	}
	for _, o := range p.Objects {
		for s := range o.PrevailingSymbols() {
			if !s.Defined() || s.IsSectionSymbol() {
				continue
			}
			name := diag.BareName(s.SourceName())
			if d.byName[name] == nil {
				d.names = append(d.names, name)
			}
			add(d.byName, name, s)
			add(d.byUnqualified, unqualified(name), s)
		}
	}
	return d
}

func unqualified(name string) string { return name[strings.LastIndexByte(name, ':')+1:] }

// similarTo returns the likeliest definitions: those with the same name but other parameters,
// or else those with that name in another scope, or else those with a similar spelling.
func (d *definitionIndex) similarTo(missing *program.Symbol) []*program.Symbol {
	name := diag.BareName(missing.Name)
	if found := d.byName[name]; found != nil {
		return found
	}
	if found := d.byUnqualified[unqualified(name)]; found != nil {
		return found
	}
	if d.spellChecks == 0 || len(name) < minMisspelling {
		return nil
	}
	d.spellChecks--
	if nearest := diag.Nearest(name, d.names); nearest != "" {
		return slices.DeleteFunc(slices.Clone(d.byName[nearest]), func(s *program.Symbol) bool { return s.IsFunction() != missing.IsFunction() })
	}
	return nil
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
