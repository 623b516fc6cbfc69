package hostobj

import (
	"slices"
	"strings"
)

// UsesDeviceCode reports whether the object has a kernel, or a device variable that host code may
// use. It is true if the object's symbols cannot be read.
func (f *File) UsesDeviceCode() bool {
	symbols, err := f.Symbols()
	calls := func(function string) bool {
		return slices.ContainsFunc(symbols, func(s Symbol) bool { return s.Name == function })
	}
	if err != nil || len(f.Kernels) > 0 || len(f.Variables) > 0 || calls("__cudaRegisterFunction") || calls("__cudaRegisterManagedVar") {
		return true
	}
	// Headers define variables that the host code registers and never uses. So a registered variable counts
	// only if there are no host references to tell, or if host code in another file can name a variable here.
	return calls("__cudaRegisterVar") && (!f.HasReferences() || slices.ContainsFunc(symbols, func(s Symbol) bool {
		return s.Data && s.Defined && !s.Weak && !strings.HasPrefix(s.Name, WrapperPrefix)
	}))
}
