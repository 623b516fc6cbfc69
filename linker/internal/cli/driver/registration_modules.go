package driver

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/output/register"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// linkedUnits returns the units of every target, real or virtual.
func (c *command) linkedUnits(inputs *load.Set, jobs []*job) (units []*load.Unit, err error) {
	for _, j := range jobs {
		units = append(units, j.selection.Units...)
	}
	for _, t := range c.Virtual {
		selection, err := inputs.SelectAll(t)
		if err != nil {
			return nil, err
		}
		units = append(units, selection.Units...)
	}
	return units, nil
}

// listModules returns the modules that the registration code must list, in link order: those of the
// units, which some target links, and the lazy ones that no target extracts. describe returns the
// zero Module for a unit that is not to be listed.
func (c *command) listModules(inputs *load.Set, units []*load.Unit, describe func(*load.Unit) (register.Module, error)) (*register.Program, error) {
	unitOf := map[*load.Module]*load.Unit{}
	for _, u := range units {
		if other := unitOf[u.Module]; other == nil || other.Cubin == nil {
			unitOf[u.Module] = u
		}
	}
	program, listed := &register.Program{Windows: c.forWindows}, map[string]bool{"": true}
	var unextracted []*load.Module
	for _, o := range inputs.Objects {
		for _, m := range o.Modules {
			if unitOf[m] == nil {
				unextracted = append(unextracted, m)
				continue
			}
			module, err := describe(unitOf[m])
			if err != nil {
				return nil, fmt.Errorf("%s: %w", o.Name, err)
			}
			if !listed[module.ID] || module.Bare != nil {
				listed[module.ID], program.Linked = true, append(program.Linked, module)
			}
		}
	}
	for _, m := range unextracted {
		if !listed[m.ID] && !m.Object.Runtime && m.CoveredBy == nil {
			module := register.Module{ID: m.ID, Placement: c.placement(m), WarnAs: c.nameToWarnOf(m.Object)}
			listed[m.ID], program.Unextracted = true, append(program.Unextracted, module)
		}
	}
	return program, nil
}

// asNvlinkLists describes a unit for the registration header. A cubin or a fatbin on the command line
// has no id of its own, and nvlink makes one from its path.
func asNvlinkLists(u *load.Unit) (register.Module, error) {
	o := u.Object
	if u.ID != "" || u.Cubin == nil || o.Archive != "" || o.Kind == load.KindPTX {
		return register.Module{ID: u.ID}, nil
	}
	path := o.Path
	if dir, err := os.Getwd(); err == nil && !filepath.IsAbs(path) {
		path = dir + "/" + path
	}
	return register.Module{ID: load.Identifier(path)}, nil
}

// asEmbedded describes a unit for the registration code that cudalink writes whole.
func (c *command) asEmbedded(u *load.Unit) (register.Module, error) {
	if u.ID != "" {
		return register.Module{ID: u.ID, Placement: c.placement(u.Module), Replaces: u.Object.Kind == load.KindHostProgram}, nil
	}
	packed, err := c.packBare(u.Module)
	return register.Module{Bare: packed}, err
}

// packBare returns the fatbin that the driver needs of a module with no host code, or nil. A later GPU
// needs the module's PTX, or its cubin for that GPU. With a virtual target the driver does the whole link, and may use any image.
func (c *command) packBare(m *load.Module) ([]byte, error) {
	switch {
	case c.DropPTX, m.Object.Kind == load.KindLTOIR, m.Object.Kind == load.KindCubin && len(c.Virtual) == 0:
		return nil, nil
	case m.Fatbin != nil && len(c.Virtual) > 0:
		return m.Fatbin, nil
	case m.Fatbin != nil:
		left, err := fatbin.Pruning{Linked: c.Targets}.Relocatable(fatbin.Fatbin{Bytes: m.Fatbin, Images: m.Images})
		if len(left.Images) == 0 {
			return nil, err
		}
		return left.Bytes, err
	case m.Object.Kind == load.KindPTX:
		return fatbin.PackPTX(m.Object.Data, m.Images[0].Target, c.Compress, c.forWindows)
	}
	return fatbin.Pack([]fatbin.Entry{{Target: m.Images[0].Target, Cubin: m.Object.Data, Compress: c.Compress, Windows: c.forWindows}})
}

// placement says where a module's host code may be. The device runtime is never in a shared library,
// and a DLL cannot call the registration code of another file.
func (c *command) placement(m *load.Module) register.Placement {
	switch {
	case m.Object.Runtime:
		return register.Private
	case !c.Load.DynamicHost || c.forWindows:
		return register.Beside
	case m.Hidden:
		return register.AnywhereHidden
	}
	return register.Anywhere
}

// warnOfPartialExtractions warns of each member that the program will register, but that some target
// does not extract. The program cannot warn of such a member, because it does not know the GPU.
func (c *command) warnOfPartialExtractions(jobs []*job) {
	if !c.Load.Registers || c.log.Failed() {
		return
	}
	extracted := map[*load.Object]bool{}
	for _, j := range jobs {
		for _, x := range j.selection.Extractions {
			extracted[x.Member] = true
		}
	}
	for _, j := range jobs {
		for _, u := range j.selection.Unextracted {
			o := u.Object
			if !extracted[o] && len(c.Virtual) == 0 || o.Host == nil || !o.Host.UsesDeviceCode() {
				continue
			}
			d := diag.New(fmt.Sprintf("%s is linked for another target, but nothing extracts it for %s", o.Name, j.target),
				"its kernels and device variables cannot be used on that GPU; if the program needs them, link that library whole")
			if extracted[o] {
				c.warn("", d)
			} else if !c.NoInfos { // a compute_ target takes every member, needed or not
				c.log.Add(diag.Info, "", d)
			}
		}
	}
}

// nameToWarnOf returns the name by which a program warns that it has an unextracted member, or "" if
// the member's host code needs nothing of the device link. The name has no folders, so that it is the
// same on every machine.
func (c *command) nameToWarnOf(o *load.Object) string {
	if c.NoWarnings || !o.Host.UsesDeviceCode() {
		return ""
	}
	name := filepath.Base(cmp.Or(o.Member, o.Name))
	if o.Archive != "" {
		name = filepath.Base(o.Archive) + ":" + name
	}
	return name
}
