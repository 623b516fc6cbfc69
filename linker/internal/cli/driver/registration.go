package driver

import (
	"cmp"
	"debug/elf"
	"fmt"
	"os"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/output/register"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

// registration returns each form of the registration code that the command asks for.
func (c *command) registration(inputs *load.Set, jobs []*job, units []*load.Unit, packed []byte) ([]outfile.File, error) {
	var files []outfile.File
	if c.RegistrationHeader != "" && !c.EmitsIR {
		program, err := c.listModules(inputs, units, asNvlinkLists)
		if err != nil {
			return nil, err
		}
		sortLikeNvlink(program.Linked, jobs)
		program.Linked = keepingRuntime(program.Linked, c.RegistrationHeader, inputs)
		files = append(files, outfile.Bytes(c.RegistrationHeader, program.Header()))
	}
	if !c.EmbedsFatbin() {
		return files, nil
	}

	program, err := c.listModules(inputs, units, c.asEmbedded)
	if err != nil {
		return nil, err
	}
	program.Fatbin, program.Symbols, program.Hide = packed, c.RegistrationSymbols, c.HideRegistration
	for _, m := range program.Linked {
		if len(c.Targets) == 0 && m.ID != "" && !c.forWindows { // the driver will need all the module's code
			program.Guards = append(program.Guards, hostobj.NeedsCubinsPrefix+m.ID)
		}
	}
	switch {
	case c.IncludedFatbin != "":
		files = append(files, outfile.Bytes(c.IncludedFatbin, program.Embedded()), outfile.Bytes(c.RegistrationSource, program.IncludingSource()))
	case c.RegistrationSource != "":
		files = append(files, outfile.Bytes(c.RegistrationSource, program.Source()))
	}
	if c.RegistrationObject != "" {
		cpu, err := c.hostCPU(units)
		if err != nil {
			return nil, err
		}
		pieces, err := program.Object(cpu)
		if err != nil {
			return nil, err
		}
		files = append(files, outfile.Bytes(c.RegistrationObject, pieces...))
	}
	return files, nil
}

// sortLikeNvlink puts modules in the order in which nvlink has listed them, if it has done a final link and
// has listed them all. When it optimises the whole program, that is the reverse of the link's order.
func sortLikeNvlink(modules []register.Module, jobs []*job) {
	for _, j := range jobs {
		rank := make(map[string]int, len(j.registered))
		for i, id := range j.registered {
			rank[id] = i + 1
		}
		if !slices.ContainsFunc(modules, func(m register.Module) bool { return rank[m.ID] == 0 }) {
			slices.SortFunc(modules, func(a, b register.Module) int { return rank[a.ID] - rank[b.ID] })
			return
		}
	}
}

// hostCPU returns the CPU of the registration object: that of --cpu-arch and of the linked objects, which
// must all agree. If there are neither, it is this machine's, as with nvcc.
func (c *command) hostCPU(units []*load.Unit) (elf.Machine, error) {
	cpu, reason := c.Load.CPU, "--cpu-arch"
	for _, u := range units {
		switch host := u.Object.Host; {
		case host == nil:
		case host.Platform().Windows:
			return 0, diag.New("cannot write a registration object for Windows, which "+u.Object.Name+" is for", "use --registration-source, and compile that file")
		case cpu == elf.EM_NONE:
			cpu, reason = host.Machine, u.Object.Name
		case host.Machine != cpu:
			return 0, diag.New("cannot write one registration object for two CPUs",
				fmt.Sprintf("%s is for %s", reason, hostobj.CPUName(cpu)), fmt.Sprintf("%s is for %s", u.Object.Name, hostobj.CPUName(host.Machine)))
		}
	}
	return cmp.Or(cpu, load.NativeCPU()), nil
}

// keepingRuntime returns the modules to write to the registration header.
//
// nvcc runs one link for each target, and they all write the same header. An earlier target may
// have needed the device runtime though this one does not. So if the existing header lists exactly
// these ids and the runtime's, its list is kept. nvlink keeps any longer list.
func keepingRuntime(linked []register.Module, header string, inputs *load.Set) []register.Module {
	isRuntime := map[string]bool{}
	for _, o := range inputs.Objects {
		for _, m := range o.Modules {
			if o.Runtime && m.CoveredBy == nil && !slices.ContainsFunc(linked, func(l register.Module) bool { return l.ID == m.ID }) {
				isRuntime[m.ID] = true
			}
		}
	}
	if info, err := os.Stat(header); len(isRuntime) == 0 || err != nil || !info.Mode().IsRegular() {
		return linked
	}
	text, _ := os.ReadFile(header) // a header that cannot be read lists nothing
	var old []register.Module
	for _, id := range register.ParseHeader(text) {
		old = append(old, register.Module{ID: id})
	}
	others := slices.DeleteFunc(slices.Clone(old), func(m register.Module) bool { return isRuntime[m.ID] })
	if slices.EqualFunc(linked, others, func(a, b register.Module) bool { return a.ID == b.ID }) {
		return old
	}
	return linked
}
