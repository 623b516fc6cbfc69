package link

import (
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// replacesDriverFunction reports whether the program defines one of the driver's functions itself.
// Unless there is just one kernel, nvlink keeps it, and counts its resources, as it does a kernel's.
func (fn *function) replacesDriverFunction() bool {
	return fn.Defined() && !fn.IsKernel() && cubin.DriverProvides(fn.Name)
}

// isLaunchSupport reports whether the symbol is one of the driver's functions for launches from device code.
func (s *symbol) isLaunchSupport() bool { return !s.Defined() && strings.HasPrefix(s.Name, "cnp") }
