package load

import (
	"bytes"
	"debug/elf"
	"errors"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// CheckIDs refuses two different modules that have one id. Host code registers a module by its id, so
// the host link would fail, or would take one of them from its archive and leave the other out. Copies of
// one module are no error, and neither is an unextracted member that the host linker will come to later.
func (s *Set) CheckIDs(units []*Unit) error {
	isLinked := map[*Module]bool{}
	for _, u := range units {
		isLinked[u.Module] = true
	}
	var errs []error
	first := map[string]*Module{}
	for _, o := range s.Objects {
		for _, m := range o.Modules {
			switch other := first[m.ID]; {
			case m.ID == "", m.Pruned, o.Runtime:
			case other == nil:
				first[m.ID] = m
			case (isLinked[m] || m.CoveredBy != nil && !o.Lazy) && !m.isCopyOf(other):
				errs = append(errs, &diag.Diagnostic{Headline: "two different objects have the module id " + m.ID, Notes: []diag.Note{
					{Text: "one", Input: other.Object.Name},
					{Text: "the other", Input: o.Name},
					diag.Advice("nvcc makes the id from the source's path and its first external name, or else from --frandom-seed or the process id"),
					diag.Advice("give each compilation its own --frandom-seed, or its own source file"),
				}})
			}
		}
	}
	return errors.Join(errs...)
}

// isCopyOf reports whether either of two modules can stand for the other. Their host code may have been compiled
// with other flags, such as -fPIC, so only its strong definitions are compared.
func (m *Module) isCopyOf(other *Module) bool {
	isAlone := func(o *Object) bool { return o.Host.Type == elf.ET_REL && len(o.Modules) == 1 }
	return bytes.Equal(m.Fatbin, other.Fatbin) &&
		(!isAlone(m.Object) || !isAlone(other.Object) || slices.Equal(m.Object.strongHostDefinitions(), other.Object.strongHostDefinitions()))
}

func (o *Object) strongHostDefinitions() (names []string) {
	symbols, _ := o.Host.Symbols() // an object whose symbols cannot be read defines none
	for _, s := range symbols {
		if s.Defined && !s.Weak {
			names = append(names, s.Name)
		}
	}
	slices.Sort(names)
	return names
}
