package link

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// An arch holds what differs between generations of GPUs.
type arch struct {
	firstSM int

	// reservedShared is how much shared memory the system keeps below a kernel's
	// variables. It counts in the section's size, but not in their offsets.
	reservedShared uint64
	// specificShared replaces portableShared in a link for an "a" target.
	specificShared uint64
	wrapsLaunches  bool // whether a kernel that calls the driver's cnp functions is marked for it
	hasCompat      bool // whether cubins have .nv.compat
	hasMercury     bool // whether they hold a second view of the program; see mercury.go

	firstToolkit cubin.Toolkit // that can compile for it, if that matters to the form of an empty cubin

	// finalSince is the toolkit from which its calling convention is settled. Earlier code links only with its like.
	finalSince cubin.Toolkit
}

// portableShared limits the static shared memory of one kernel, in all generations.
const portableShared = 48 << 10

// archs is in descending order.
var archs = [...]arch{
	{firstSM: 120, reservedShared: cubin.ReservedShared, specificShared: 99 << 10, hasCompat: true, hasMercury: true, firstToolkit: 128},
	{firstSM: cubin.FirstMercurySM, reservedShared: cubin.ReservedShared, specificShared: 227 << 10, hasCompat: true, hasMercury: true, firstToolkit: 128},
	{firstSM: cubin.FirstReservingSM, reservedShared: cubin.ReservedShared, specificShared: 227 << 10, hasCompat: true, finalSince: 120},
	{firstSM: cubin.FirstYieldingSM},
	{wrapsLaunches: true},
}

func archOf(t target.Target) *arch {
	for i := range archs {
		if t.SM >= archs[i].firstSM {
			return &archs[i]
		}
	}
	return nil
}

func (a *arch) maxShared(t target.Target) uint64 {
	if t.Variant == target.Specific && a.specificShared != 0 {
		return a.specificShared
	}
	return portableShared
}
