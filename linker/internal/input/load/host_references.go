package load

import "github.com/cudalink/cudalink/linker/internal/format/hostobj"

// HasHostReferences reports whether all the host code among the inputs has host references: the lists of the
// kernels and variables that it uses. Code without those lists may launch any kernel, even if it has no
// device code of its own.
func (sel *Selection) HasHostReferences() bool {
	for o, linked := range sel.Linked() {
		switch {
		case o.Kind == KindForeign: // even a lazy one, since the link may not have seen the symbol by which the host link extracts it
			return false
		case !linked:
		case o.Host != nil && !o.Host.HasReferences(),
			o.Kind == KindLinkerScript && !isHostLibrary(libraryName(o.Member)), // it names files that the link does not read
			o.Kind == KindHostProgram && sel.hasKernelOf(o):
			return false
		}
	}
	return true
}

// hasKernelOf reports whether a shared library imports one of the link's kernels. A kernel's host function has the kernel's name.
func (sel *Selection) hasKernelOf(library *Object) bool {
	file, err := hostobj.ParseShared(library.Data)
	if err != nil { // it is an executable or a DLL, and neither imports from the program
		return false
	}
	symbols, err := file.Symbols()
	imported := map[string]bool{}
	for _, s := range symbols {
		if !s.Defined {
			imported[s.Name] = true
		}
	}
	for kernel := range sel.Kernels {
		if imported[kernel] {
			return true
		}
	}
	return err != nil
}

// Kernels yields the name of each kernel that the link's cubins define, apart from the device runtime's.
func (sel *Selection) Kernels(yield func(string) bool) {
	for _, u := range sel.Units {
		symbols := u.symbols()
		for i := range symbols {
			if s := &symbols[i]; s.IsKernel() && s.Defined() && !u.Object.Runtime && !yield(s.Name) {
				return
			}
		}
	}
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
