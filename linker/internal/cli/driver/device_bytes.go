package driver

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/output/report"
)

// isForProgram reports whether the link's result goes into a host program. A link that only turns
// cubins into a cubin has no such program, and neither has a partial link.
func (c *command) isForProgram(inputs *load.Set) bool {
	hasHostCode := slices.ContainsFunc(inputs.Objects, func(o *load.Object) bool { return o.Host != nil && !o.Runtime })
	return !c.Link.Relocatable && (hasHostCode || c.Fatbin != "" || c.EmbedsFatbin())
}

// deviceBytes measures the device code of the program that this link is for.
func (c *command) deviceBytes(inputs *load.Set, jobs []*job, units []*load.Unit) (_ *report.DeviceBytes, err error) {
	p := report.Program{Targets: c.Targets, NeedsPTX: len(c.Virtual) > 0, Label: c.Style.Label}
	if p.Embedded, err = c.embedded(inputs, jobs, units, c.Compress); err != nil {
		return nil, err
	}
	if c.Compress == fatbin.ModeDefault {
		p.Compressed = p.Embedded
	} else if p.Compressed, err = c.embedded(inputs, jobs, units, fatbin.ModeDefault); err != nil {
		return nil, err
	}

	linked := map[*load.Object]bool{}
	for _, u := range units {
		linked[u.Object] = true
	}
	for _, o := range inputs.Objects {
		// An object with no unit may still hold code that needs no device link, or that an earlier one covers.
		if o.Host != nil && (linked[o] || !o.Lazy && !o.Runtime) {
			p.Objects = append(p.Objects, report.HostObject{Name: o.Name, Sections: o.Host.FatbinSections()})
		}
	}
	return p.Measure(), nil
}

// embedded returns the fatbins that the registration code would hold, with this mode of --compress.
func (c *command) embedded(inputs *load.Set, jobs []*job, units []*load.Unit, mode fatbin.Mode) ([]byte, error) {
	options := *c.Options
	options.Compress = mode
	other := &command{Options: &options, files: c.files, forWindows: c.forWindows}
	program, err := other.listModules(inputs, units, other.asEmbedded)
	if err != nil {
		return nil, err
	}
	if program.Fatbin, err = other.pack(jobs); err != nil {
		return nil, err
	}
	return program.Embedded(), nil
}
