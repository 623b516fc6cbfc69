package load

// HasHostReferences reports whether every host object in the link has host references: the lists of the
// kernels and variables that its host code uses. An object without those lists may launch any
// kernel, even if it has no device code of its own.
func (sel *Selection) HasHostReferences() bool {
	for o, linked := range sel.Linked() {
		if linked && o.Host != nil && !o.Host.HasReferences() {
			return false
		}
	}
	return true
}

// HostUses returns the kernels and the variables in the host references of the link's objects. It
// returns nil if the host may use any of them, so that the link must keep every kernel. An object's
// references count even if the object has no code for the target.
func (sel *Selection) HostUses() (kernels, variables []string) {
	if sel.set.config.IgnoreHostInfo || !sel.HasHostReferences() {
		return nil, nil
	}
	refersToKernel := false
	for i, u := range sel.Units {
		switch host := u.Object.Host; {
		case host == nil && u.Cubin != nil: // a bare cubin, fatbin or PTX file, whose host code is unknown
			return nil, nil
		case host != nil && (i == 0 || u.Object != sel.Units[i-1].Object): // the modules of a merged object share its lists
			kernels, variables = append(kernels, host.Kernels...), append(variables, host.Variables...)
			refersToKernel = refersToKernel || len(host.Kernels) > 0 && !u.Object.Runtime
		}
	}
	// Kernels are dropped only if the program's own host code refers to at least one. The device
	// runtime's references to its own kernels do not count for this.
	if !refersToKernel {
		return nil, nil
	}
	return kernels, variables
}
