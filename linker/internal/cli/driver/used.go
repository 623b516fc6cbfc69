package driver

import (
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// checkKernelsUsed refuses a --kernels-used that would remove every kernel, and warns of each of its
// parts that matches none. One list may serve several links, so such a part alone is no error.
func (c *command) checkKernelsUsed(j *job) error {
	parts := c.Link.KernelsUsed
	if len(parts) == 0 || c.Link.Relocatable || c.Link.ForDebugger() || c.EmitsIR {
		return nil
	}
	kernels := slices.Collect(j.selection.Kernels)
	if j.selection.LTO { // the kernels of NVVM IR show only in nvlink's cubin
		file, err := cubin.Parse(j.cubin)
		if err != nil {
			return err
		}
		for _, s := range file.Symbols {
			if s.IsKernel() {
				kernels = append(kernels, s.Name)
			}
		}
	} else if len(kernels) == 0 {
		return nil
	}
	unmatched := slices.DeleteFunc(slices.Clone(parts), func(part string) bool {
		return slices.ContainsFunc(kernels, program.SubstringPatterns(part).Matches)
	})
	if len(unmatched) == 0 {
		return nil
	}
	d := diag.New("--kernels-used="+strings.Join(unmatched, ",")+" matches no kernel",
		"give a part of each kernel's mangled name, such as its plain name with no namespace or parameters")
	if len(unmatched) == len(parts) {
		return d
	}
	j.warnings = append(j.warnings, d)
	return nil
}

// otherUsedFlags returns the flags that make nvlink keep what cudalink does. If it is given only one of
// --kernels-used and --variables-used, nvlink assumes that the host uses nothing of the other kind.
func otherUsedFlags(config *program.Config) (flags []string) {
	hasKernels, hasVariables := len(config.KernelsUsed) > 0, len(config.VariablesUsed) > 0
	if hasKernels == hasVariables {
		return nil
	}
	flag, names := "--kernels-used=", config.HostKernels
	if hasKernels {
		flag, names = "--variables-used=", config.HostVariables
	}
	if len(config.HostKernels) == 0 {
		names = []string{"*"}
	}
	for _, name := range names {
		flags = append(flags, flag+name)
	}
	return flags
}
