package driver

import (
	"os"
	"path/filepath"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/output/register"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

// registration returns each form of the registration code that the command asks for.
func (c *command) registration(inputs *load.Set, jobs []*job, packed []byte) ([]outfile.File, error) {
	var selections []*load.Selection
	for _, j := range jobs {
		selections = append(selections, j.selection)
	}
	for _, t := range c.Virtual {
		selection, err := inputs.SelectAll(t)
		if err != nil {
			return nil, err
		}
		selections = append(selections, selection)
	}

	var files []outfile.File
	if c.RegistrationSource != "" {
		modules := registered(inputs, selections, hostID)
		if c.Load.DynamicHost {
			modules.Placements = placements(inputs)
		}
		files = append(files, c.registrationSource(modules, packed)...)
	}
	if c.RegistrationHeader != "" {
		modules := registered(inputs, selections, nvlinkID)
		modules.Linked = keepingRuntime(modules.Linked, c.RegistrationHeader, inputs)
		files = append(files, outfile.Bytes(c.RegistrationHeader, modules.Header()))
	}
	return files, nil
}

// registrationSource returns the C file and, with --incbin, the fatbin that the C file includes.
func (c *command) registrationSource(modules register.Modules, packed []byte) []outfile.File {
	if c.IncludedFatbin == "" {
		return []outfile.File{outfile.Bytes(c.RegistrationSource, modules.Source(packed))}
	}
	return []outfile.File{outfile.Bytes(c.IncludedFatbin, packed), outfile.Bytes(c.RegistrationSource, modules.IncludingSource())}
}

// registered returns the modules that the registration code must list, in link order: those that
// any target links, and the lazy ones that no target extracts.
func registered(inputs *load.Set, selections []*load.Selection, idOf func(*load.Unit) string) register.Modules {
	ids := map[*load.Module]string{}
	for _, s := range selections {
		for _, u := range s.Units {
			if id := idOf(u); id != "" {
				ids[u.Module] = id
			}
		}
	}
	var modules register.Modules
	listed := map[string]bool{"": true}
	list := func(into *[]string, idOf func(*load.Module) string) {
		for _, o := range inputs.Objects {
			for _, m := range o.Modules {
				if id := idOf(m); !listed[id] {
					listed[id], *into = true, append(*into, id)
				}
			}
		}
	}
	list(&modules.Linked, func(m *load.Module) string { return ids[m] })
	list(&modules.Unextracted, func(m *load.Module) string {
		if m.Object.Runtime || m.CoveredBy != nil {
			return ""
		}
		return m.ID
	})
	return modules
}

// placements says where the host code of each module may be, in a host link that takes some inputs
// as shared libraries. The device runtime is never one of those.
func placements(inputs *load.Set) map[string]register.Placement {
	byID := map[string]register.Placement{}
	for _, o := range inputs.Objects {
		for _, m := range o.Modules {
			switch {
			case o.Runtime:
			case m.Hidden:
				byID[m.ID] = register.AnywhereHidden
			default:
				byID[m.ID] = register.Anywhere
			}
		}
	}
	return byID
}

// keepingRuntime returns the ids to write to the registration header.
//
// nvcc runs one link for each target, and they all write the same header. An earlier target may
// have needed the device runtime though this one does not. So if the existing header lists exactly
// these ids and the runtime's, its list is kept. nvlink keeps any longer list.
func keepingRuntime(ids []string, header string, inputs *load.Set) []string {
	isRuntime := map[string]bool{}
	for _, o := range inputs.Objects {
		for _, m := range o.Modules {
			if o.Runtime && m.CoveredBy == nil && !slices.Contains(ids, m.ID) {
				isRuntime[m.ID] = true
			}
		}
	}
	if info, err := os.Stat(header); len(isRuntime) == 0 || err != nil || !info.Mode().IsRegular() {
		return ids
	}
	text, _ := os.ReadFile(header) // a header that cannot be read lists nothing
	old := register.ParseHeader(text)
	if slices.Equal(ids, slices.DeleteFunc(slices.Clone(old), func(id string) bool { return isRuntime[id] })) {
		return old
	}
	return ids
}

func hostID(u *load.Unit) string {
	return u.ID
}

// nvlinkID returns the id that nvlink gives a unit. A cubin or a fatbin on the command line has no
// id of its own, and nvlink makes one from its path.
func nvlinkID(u *load.Unit) string {
	o := u.Object
	if u.ID != "" || u.Cubin == nil || o.Archive != "" || o.Kind == load.KindPTX {
		return u.ID
	}
	if dir, err := os.Getwd(); err == nil && !filepath.IsAbs(o.Path) {
		return load.Identifier(dir + "/" + o.Path)
	}
	return load.Identifier(o.Path)
}
