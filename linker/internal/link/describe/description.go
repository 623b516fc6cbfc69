// Package describe gathers what a link did, for the map, the report and --why-live.
//
// The earlier passes keep only what the cubin needs. This pass runs when a user asks, and works
// out the rest from their results: why each function is live, which callee sets each of a kernel's
// needs, and what lies where in the output. A Description refers to no type of those passes, so
// the code that prints it need not know them.
package describe

import "github.com/cudalink/cudalink/linker/internal/format/target"

// A Description says what the link for one target did. Its strings are views of the inputs.
type Description struct {
	Target   target.Target
	Items    []*Item // the functions, then the prototypes of indirect calls, then the variables
	Kernels  []KernelUse
	Inputs   []*InputUse
	Sections []OutputSection

	Constant, ConstantLimit uint64 // bytes of __constant__ variables
	SharedLimit             uint64
}

// An Item is a function or a variable, or it stands for the calls through one type of pointer.
type Item struct {
	Kind   ItemKind
	Symbol string // for ItemPointer, the type
	Input  string // empty if no input defines it
	Source string
	Size   uint64

	Callees []*Item // the live ones, each once
	Reason  Reason
	KeptBy  *Item // the item that the reason refers to, if any
}

// An ItemKind says what an Item is.
type ItemKind uint8

// The kinds of items.
const (
	ItemFunction ItemKind = iota
	ItemKernel
	ItemPointer
	ItemVariable
)

// A Reason says why the output has an item.
type Reason uint8

// The reasons.
const (
	Removed                Reason = iota // the output leaves the item out
	Called                               // KeptBy calls it
	Used                                 // KeptBy uses this shared variable
	AddressTaken                         // KeptBy, if it is known, takes its address
	AnyKernel                            // it is a kernel, and nothing says which kernels the host launches
	HostLaunches                         // the host references list it
	FlagNames                            // --kernels-used lists it
	FlagKeepsCode                        // -g or -r keeps all code
	ReplacesDriverFunction               // it is the program's own malloc, or the like
	AnyVariable                          // variables stay, used or not
)

// A KernelUse says what a kernel needs together with all that it may call.
type KernelUse struct {
	*Item
	Registers     Use
	RegisterLimit uint32
	Stack         Use // if Recursive, From is a function on the cycle and the amount means nothing
	Recursive     bool
	Shared        Use // static, without what the system reserves
	Constant      Use // its own banks: parameters and literal pools
}

// A Use is an amount of some resource.
type Use struct {
	Amount uint64
	From   *Item // the function that contributes most to the amount, or nil
}

// An InputUse says how many bytes of each kind one input gave.
type InputUse struct {
	Name                                string
	Code, RemovedCode, Constant, Global uint64
	Functions                           []*Item // the live ones
}

// An OutputSection is a section of the cubin, with the pieces of the inputs that lie in it.
type OutputSection struct {
	Name   string
	Size   uint64
	Align  uint32
	Pieces []Piece // by offset; an input section comes before the items in it
}

// A Piece is an input section, or one item.
type Piece struct {
	Offset, Size   uint64
	Input, Section string
	Item           *Item // nil for an input section
}
