package load

import "github.com/cudalink/cudalink/linker/internal/link"

// Inputs returns the cubins of the link.
func (sel *Selection) Inputs() []link.Input {
	inputs := make([]link.Input, 0, len(sel.Units))
	for _, u := range sel.Units {
		if u.Cubin != nil {
			inputs = append(inputs, link.Input{Name: u.Object.Name, Cubin: u.Cubin, File: u.File})
		}
	}
	return inputs
}

// KnowsHostCode reports whether every host object in the link lists the device
// symbols that it uses. One that does not, even with no device code, may launch any kernel.
func (sel *Selection) KnowsHostCode() bool {
	for o, linked := range sel.Linked() {
		if linked && o.Host != nil && !o.Host.HasReferences() {
			return false
		}
	}
	return true
}

// HostUses returns the kernels and the variables that host code uses, or nil if it may use
// any. An object counts even if it has no code for the target.
func (sel *Selection) HostUses() (kernels, variables []string) {
	if sel.set.config.IgnoreHostInfo || !sel.KnowsHostCode() {
		return nil, nil
	}
	named := false
	for i, u := range sel.Units {
		switch host := u.Object.Host; {
		case host == nil && u.Cubin != nil:
			return nil, nil
		case host != nil && (i == 0 || u.Object != sel.Units[i-1].Object): // a merged object has one list
			kernels, variables = append(kernels, host.Kernels...), append(variables, host.Variables...)
			named = named || len(host.Kernels) > 0 && !u.Object.Runtime
		}
	}
	if !named { // the runtime's own host code does not start the dropping of kernels
		return nil, nil
	}
	return kernels, variables
}
