package link

import (
	"debug/elf"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// lookalikes finds the definitions that an undefined symbol may have been meant for.
type lookalikes struct {
	byName      map[string][]*symbol // by qualified name, without parameters
	byLastPart  map[string][]*symbol // without namespaces and classes either
	names       []string             // the keys of byName, in the order of the inputs
	spellChecks int                  // how many are left; each looks at every name
}

const (
	maxLookalikes  = 3
	minMisspelling = 5 // shorter names are all a few edits apart
)

func newLookalikes(p *program) *lookalikes {
	l := &lookalikes{byName: map[string][]*symbol{}, byLastPart: map[string][]*symbol{}, spellChecks: diag.DefaultErrorLimit}
	add := func(index map[string][]*symbol, key string, s *symbol) {
		if len(index[key]) < maxLookalikes {
			index[key] = append(index[key], s)
		}
	}
	for _, o := range p.objects {
		for i, s := range o.symbols {
			if s != &o.own[i] || !s.Defined() || s.Type() == elf.STT_SECTION {
				continue
			}
			name := diag.BareName(s.SourceName())
			if l.byName[name] == nil {
				l.names = append(l.names, name)
			}
			add(l.byName, name, s)
			add(l.byLastPart, lastPart(name), s)
		}
	}
	return l
}

func lastPart(name string) string { return name[strings.LastIndexByte(name, ':')+1:] }

// of returns the likeliest definitions: of the same name, or else in another scope, or else spelled alike.
func (l *lookalikes) of(missing *symbol) []*symbol {
	name := diag.BareName(missing.Name)
	if found := l.byName[name]; found != nil {
		return found
	}
	if found := l.byLastPart[lastPart(name)]; found != nil {
		return found
	}
	if l.spellChecks == 0 || len(name) < minMisspelling {
		return nil
	}
	l.spellChecks--
	if nearest := diag.Nearest(name, l.names); nearest != "" {
		return slices.DeleteFunc(slices.Clone(l.byName[nearest]), func(s *symbol) bool { return s.isFunction() != missing.isFunction() })
	}
	return nil
}

// mistake says why a definition that looks like the missing one does not serve. Its text leads up to the definition's name.
func mistake(missing, defined *symbol) string {
	wanted, name := missing.Name, defined.SourceName()
	isC := func(name string) bool { return !strings.HasPrefix(name, "_Z") }
	switch {
	case (defined.isLocal() || name != defined.Name) && lastPart(diag.BareName(name)) == lastPart(diag.BareName(wanted)):
		return "no other file can use the static"
	case !missing.isFunction() || !defined.isFunction():
	case isC(wanted) && !isC(name) && wanted == diag.BareName(name):
		return `the declaration is extern "C", unlike the definition of`
	case isC(name) && !isC(wanted) && name == diag.BareName(wanted):
		return `the declaration lacks the extern "C" of`
	}
	return "did you mean"
}
