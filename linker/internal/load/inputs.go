package load

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link"
)

// Inputs returns the cubins of the link, each with what its host code uses.
func (sel *Selection) Inputs() []link.Input {
	references := sel.hostReferences()
	inputs := make([]link.Input, 0, len(sel.Units))
	for _, u := range sel.Units {
		if u.Cubin == nil {
			continue
		}
		input := link.Input{Name: u.Object.Name, Cubin: u.Cubin, File: u.File}
		if references != nil && u.Object.Host != nil {
			// The link pools them, so the first object carries all.
			input.Host, references = references, new(link.HostReferences)
		}
		inputs = append(inputs, input)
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

// hostReferences returns what all the host code uses, or nil if that is not
// known. An object counts even if it has no code for the target.
func (sel *Selection) hostReferences() *link.HostReferences {
	if !sel.KnowsHostCode() {
		return nil
	}
	// Kernels are dropped once host code names any, but the runtime's own host code does not start that.
	launches := slices.ContainsFunc(sel.Units, func(u *Unit) bool {
		return !u.Object.Runtime && u.Object.Host != nil && len(u.Object.Host.Kernels) > 0
	})
	all := new(link.HostReferences)
	for i, u := range sel.Units {
		host := u.Object.Host
		if host == nil || i > 0 && u.Object == sel.Units[i-1].Object { // a merged object has one list
			continue
		}
		all.Variables = append(all.Variables, host.Variables...)
		if launches {
			all.Kernels = append(all.Kernels, host.Kernels...)
		}
	}
	return all
}
