package hostobj

import "slices"

// UsesDeviceCode reports whether the host code has a kernel or uses a device variable. It is true
// if the object's symbols cannot be read.
func (f *File) UsesDeviceCode() bool {
	if len(f.Kernels) > 0 || len(f.Variables) > 0 {
		return true
	}
	// Headers define variables that the host code registers and never uses. So a registered variable
	// counts only if the object has no host references to tell.
	calls := []string{"__cudaRegisterFunction", "__cudaRegisterManagedVar"}
	if !f.HasReferences() {
		calls = append(calls, "__cudaRegisterVar")
	}
	symbols, err := f.Symbols()
	return err != nil || slices.ContainsFunc(symbols, func(s Symbol) bool { return slices.Contains(calls, s.Name) })
}
