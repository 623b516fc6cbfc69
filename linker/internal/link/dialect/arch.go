package dialect

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// An Arch holds what differs between generations of GPUs.
type Arch struct {
	firstSM int

	// ReservedShared is how much shared memory the system keeps below a kernel's variables.
	// It counts in the size of the kernel's section, but not in the variables' offsets.
	ReservedShared uint64
	// specificShared takes the place of defaultShared in a link for an "a" target.
	specificShared uint64

	NeedsLaunchWrapper bool // a kernel that calls the driver's cnp functions gets an attribute that says so
	HasCompat          bool // cubins have .nv.compat
	HasMercury         bool // cubins hold the program as Mercury too

	// FirstToolkit is the first toolkit that can compile for the GPU, where that decides the form of an empty cubin.
	FirstToolkit cubin.Toolkit
	// CallingConventionSince is the toolkit that settled the GPU's calling convention.
	// Code from before it cannot be linked with code from it or from a later toolkit.
	CallingConventionSince cubin.Toolkit
}

// defaultShared limits the static shared memory of one kernel, in all generations.
const defaultShared = 48 << 10

// archs is in descending order. The last line covers all earlier GPUs.
var archs = [...]Arch{
	{firstSM: 120, ReservedShared: cubin.ReservedShared, specificShared: 99 << 10, HasCompat: true, HasMercury: true, FirstToolkit: 128},
	{firstSM: cubin.FirstMercurySM, ReservedShared: cubin.ReservedShared, specificShared: 227 << 10, HasCompat: true, HasMercury: true, FirstToolkit: 128},
	{firstSM: cubin.FirstReservingSM, ReservedShared: cubin.ReservedShared, specificShared: 227 << 10, HasCompat: true, CallingConventionSince: 120},
	{firstSM: cubin.FirstYieldingSM},
	{NeedsLaunchWrapper: true},
}

// ArchOf returns the generation that a target belongs to.
func ArchOf(t target.Target) *Arch {
	return &archs[slices.IndexFunc(archs[:], func(a Arch) bool { return t.SM >= a.firstSM })]
}

// MaxShared returns how many bytes of static shared memory one kernel may have on a target.
func MaxShared(t target.Target) uint64 {
	if a := ArchOf(t); t.Variant == target.Specific && a.specificShared != 0 {
		return a.specificShared
	}
	return defaultShared
}
