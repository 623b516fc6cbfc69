package load

import (
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
)

// prelinkMark is a symbol of every object that nvcc makes from a relocatable link.
const prelinkMark = "__nv__fatDeviceText_dummy"

// dropPrelinked deals with the output of nvcc -r, which holds a relocatable link
// and, after it, the modules that went into it. Those are registered, but their
// code must not count twice.
func (sel *Selection) dropPrelinked() {
	var defined map[string]bool // by the first module, if the object is such an output
	for i, u := range sel.Units {
		if i == 0 || u.Object != sel.Units[i-1].Object {
			defined = nil
			if len(u.Object.Modules) > 1 && u.Object.isPrelinked() {
				defined = map[string]bool{}
				for _, name := range u.strongDefinitions() {
					defined[name] = true
				}
			}
		} else if names := u.strongDefinitions(); defined != nil && len(names) > 0 &&
			!slices.ContainsFunc(names, func(name string) bool { return !defined[name] }) {
			u.Cubin, u.File = nil, nil
		}
	}
}

func (o *Object) isPrelinked() bool {
	if o.Host == nil {
		return false
	}
	symbols, _ := o.Host.Symbols() // an object whose symbols cannot be read has no mark
	return slices.ContainsFunc(symbols, func(s hostobj.Symbol) bool { return s.Name == prelinkMark })
}

func (u *Unit) strongDefinitions() []string {
	var names []string
	for _, s := range u.symbols() {
		if s.Defined() && s.Bind() == elf.STB_GLOBAL {
			names = append(names, s.Name)
		}
	}
	return names
}
