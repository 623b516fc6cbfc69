package load

import (
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
)

// prelinkMark is a host symbol that nvcc puts in every object that it makes from a partial link.
const prelinkMark = "__nv__fatDeviceText_dummy"

// dropPrelinked handles the output of nvcc -r. That object's first module is a partial link, and the
// modules that went into the partial link follow it. Linking them all would define each symbol twice.
// So a later module loses its cubin if the first module has all of its strong definitions. Its unit
// stays in the list, because the host code still registers the module.
func (sel *Selection) dropPrelinked() {
	var defined map[string]bool // the first module's strong definitions, or nil if nvcc -r did not make the object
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

// CoveredUnits returns the modules that earlier device links cover and that have code for the target.
// With link-time optimisation, nvlink links these again, although it does not register them.
func (sel *Selection) CoveredUnits() (units []*Unit) {
	for _, o := range sel.set.Objects {
		for _, m := range o.Modules {
			if image := fatbin.Choose(m.Images, sel.Target, fatbin.NVVM, fatbin.Cubin); m.CoveredBy != nil && !m.Pruned && !o.Runtime && image != nil {
				units = append(units, &Unit{Module: m, Image: image})
			}
		}
	}
	return units
}
