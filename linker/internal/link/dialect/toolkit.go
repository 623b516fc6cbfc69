// Package dialect holds the tables of what differs between CUDA toolkits and between GPUs.
//
// Each toolkit's nvlink writes a slightly different cubin, and we call those conventions its
// dialect. A link follows the dialect of the newest toolkit among its inputs. The passes never
// compare version numbers. They read a field of a Dialect or of an Arch, so a new toolkit or
// GPU is a new line in a table here. A first reader can skip this package.
//
// docs/internals/toolkits.md describes the same differences.
package dialect

import "github.com/cudalink/cudalink/linker/internal/format/cubin"

// The toolkits that the link knows.
const (
	OldestToolkit  cubin.Toolkit = 110
	NewestToolkit  cubin.Toolkit = 135
	DefaultToolkit cubin.Toolkit = 130 // for a link with no inputs, if the caller names no other
)

// A Dialect is how the nvlink of one toolkit writes a cubin.
type Dialect struct {
	Toolkit cubin.Toolkit

	// The header and the notes.

	// ABI8FromSM is the first architecture that gets ABI 8, which has notes and stores barrier
	// counts as attributes. ABI 7 stores those counts in the flags of code sections.
	ABI8FromSM int
	// EarlyNotes is CUDA 12's form of ABI 8. Its notes have no section symbols, and an "a" target
	// is marked in the ELF header, as in ABI 7, and not in .nv.compat.
	EarlyNotes bool
	// NoteHasLinkTarget means that the early unit note holds the link's target, and not the PTX target of the last input.
	NoteHasLinkTarget bool
	// RelocationActions is the contents of .nv.rel.action, or empty if there is no such section.
	RelocationActions string

	// Section headers and symbols.

	SetsInfoLink            bool // a section that belongs to another section has the flag SHF_INFO_LINK
	HeaderHasTotalRegisters bool // the register count in a kernel's section header includes its callees
	WeakSortsAsGlobal       bool // weak symbols are listed with the global ones, and not with the local ones
	// WeakByRegisterAttribute means that copies of a weak function are compared by the register
	// count in their attributes, and not by the count in their section headers.
	// A header that holds no count has zero there, and then all copies tie.
	WeakByRegisterAttribute bool

	// The call graph.

	ListsReferences      bool // the output's call graph has the part cubin.PartReferences
	ListsIndirectTargets bool // the output's call graph has an entry for each possible target of an indirect call
	ListsLaunchedKernels bool // an input's call graph has the kernels that device code launches, on every target
	OmitsDriverCalls     bool // the output's call graph leaves out the calls to driver functions

	// A constant bank that overflows, and is laid out again.

	DropsUnusedConstants  bool // the constants that nothing uses are left out
	PacksByAlignmentAlone bool // global constants do not come before the others
	PacksStaticsUnpadded  bool // static constants get no assumed alignment, if the host's uses are known

	// Shared memory.

	// AlignsDynamicShared means that a section of shared memory is as aligned as its extern __shared__
	// arrays ask. Other kernels may inherit that alignment through the variables that they have in common.
	AlignsDynamicShared bool
	// With -g, a shared variable that is declared outside any kernel but used by only one kernel
	// moves into that kernel's section. These two fields say what becomes of its symbol.
	DropsMovedSharedSymbol bool // a variable that has moved gets no symbol
	LocalizesPrivateShared bool // every variable in a kernel's section gets a local symbol

	// DropsDiscardedDebugRelocations means that debug tables lose their relocations against discarded definitions.
	DropsDiscardedDebugRelocations bool

	Blackwell
	Tools
}

// Tools is the part of a Dialect that says how the toolkit's programs call each other.
type Tools struct {
	// NvccNamesVariants means that nvcc passes sm_90a to the linker. An earlier nvcc passes sm_90,
	// and labels the result sm_90a itself.
	NvccNamesVariants bool

	// These say which of its flags nvlink passes on to ptxas. An earlier ptxas refuses those flags.
	PassesStackProtector, PassesSplitCompile, PassesFastCompile bool
	// PassesDebugExtras means that with -g, nvlink also passes --dont-merge-basicblocks and --return-at-end.
	PassesDebugExtras bool

	PrintsBarriers bool // nvlink -v gives each kernel's barriers
}

// changes says what each toolkit's nvlink does differently from the one before it.
// Two more tables depend on the toolkit: compatRules and defaultAttributes.
var changes = [...]struct {
	since cubin.Toolkit
	apply func(*Dialect)
}{
	{0, func(d *Dialect) {
		d.ABI8FromSM = cubin.FirstMercurySM
		d.RelocationActions = cubin.RelocationActions11
		d.ListsIndirectTargets = true
		d.HeaderHasTotalRegisters = true
		d.DropsMovedSharedSymbol = true
	}},
	{120, func(d *Dialect) {
		d.RelocationActions = ""
		d.ListsReferences = true
		d.DropsMovedSharedSymbol = false
	}},
	{121, func(d *Dialect) {
		d.ListsIndirectTargets = false
	}},
	{122, func(d *Dialect) {
		d.RelocationActions = cubin.RelocationActions12
		d.ListsLaunchedKernels = true
		d.OmitsDriverCalls = true
		d.PacksByAlignmentAlone = true
	}},
	{123, func(d *Dialect) {
		d.OmitsDriverCalls = false
		d.PacksByAlignmentAlone = false
		d.DropsUnusedConstants = true
	}},
	{124, func(d *Dialect) {
		d.SetsInfoLink = true
		d.HeaderHasTotalRegisters = false
	}},
	{126, func(d *Dialect) {
		d.PassesStackProtector = true
		d.PrintsBarriers = true
	}},
	{128, func(d *Dialect) {
		d.EarlyNotes = true
		d.NoteHasLinkTarget = true
		d.DropsDiscardedDebugRelocations = true
		d.NvccNamesVariants = true
		d.PassesSplitCompile = true
	}},
	{129, func(d *Dialect) {
		d.NoteHasLinkTarget = false
		d.FinalCapsuleFormat = true
		d.PassesFastCompile = true
	}},
	{130, func(d *Dialect) {
		d.ABI8FromSM = 0
		d.EarlyNotes = false
		d.WeakByRegisterAttribute = true
	}},
	{131, func(d *Dialect) {
		d.AlignsDynamicShared = true
		d.SpecificLinkLeavesFamily = true
	}},
	{133, func(d *Dialect) {
		d.EmptyCubinSuitsFamily = true
	}},
	{134, func(d *Dialect) {
		d.WeakSortsAsGlobal = true
		d.LocalizesPrivateShared = true
		d.MercuryCallGraph = true
		d.GeneratorVersion = 0x400
	}},
	{135, func(d *Dialect) {
		d.PacksStaticsUnpadded = true
		d.CompactsSymbols = true
		d.SharesDebugInfo = true
		d.BankSymbolHasMercuryName = true
		d.EndsEmptyLineTables = true
		d.PassesDebugExtras = true
		d.GeneratorVersion = 0x440
	}},
}

// Of returns the dialect of a toolkit.
func Of(t cubin.Toolkit) *Dialect {
	d := &Dialect{Toolkit: t}
	for _, c := range changes {
		if c.since <= t {
			c.apply(d)
		}
	}
	return d
}
