// Package options parses the linker's command line. It accepts nvlink's flags, some of lld's, and
// cudalink's own.
//
// One table (flags.go) gives each flag's names, its help text and the function that stores its
// value. Parse expands option files, applies each argument through that table, and then checks the
// flags against each other. It reports all the mistakes in the arguments at once.
package options

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/cli/nvidia"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A Backend is the program that does the final link.
type Backend string

const (
	BackendCudalink Backend = "cudalink"
	BackendNvlink   Backend = "nvlink"
	BackendCheck    Backend = "check" // both, and compare
)

// CompleteScript is the kind of linker script that is given with -T, and not as an input.
const CompleteScript = "lcs-abs"

// Options is a parsed command line.
type Options struct {
	Help, Version bool

	Targets []target.Target
	Virtual []target.Target // the compute_ architectures, for which only the registration is written
	Load    load.Config
	Link    program.Config // but for its Target and Trace
	Verify  bool
	Verdict string // where "cudalink verify" writes its result
	Threads int

	Compress fatbin.Mode

	Outputs
	Registration
	Tools
	Messages

	DeclaredInputs string
	InputLabels    string

	// Arguments is the command line in a canonical form, with the option files expanded.
	// --reproduce writes it out.
	Arguments []Argument
}

// Outputs are the paths to write. Any may be empty.
type Outputs struct {
	Cubins             map[target.Target]string
	Fatbin             string
	RegistrationObject string
	RegistrationSource string
	IncludedFatbin     string // the copy that the registration source names, with --incbin
	RegistrationHeader string
	LinkerScript       string
	ScriptKind         string // not a path

	Map          string
	Reports      []string
	CallGraph    string
	WhyExtract   string
	ArchiveStats string
	TimeTrace    string
	Reproduce    string
	TimeTable    string // it is appended to, so Paths leaves it out
}

// Registration says what the registration object or source holds, besides the fatbin.
type Registration struct {
	RegistrationSymbols []string
	HideRegistration    bool
	DropPTX             bool // of the inputs that have no host code
}

// Tools says when and how to run NVIDIA's programs.
type Tools struct {
	Backend     Backend
	Toolkit     string
	Nvlink      string
	Ptxas       string
	NVVM        string
	NvlinkFlags []string
	NvlinkOnly  string // a flag for whose sake nvlink does the final link, if any
	EmitsIR     bool   // the output is not a cubin, but PTX or LTO IR
	nvidia.PtxasOptions
}

// Messages says what to print.
type Messages struct {
	Style        diag.Style
	Verbose      bool
	NoInfos      bool
	NoWarnings   bool
	Werror       bool
	WarnBackrefs bool
	Trace        bool
	TraceSymbols []string
	WhyLive      []string
	Mangled      bool // in the call graph
}

// An Argument is one flag with its value, or one input.
type Argument struct {
	Flag  string // "--arch"; empty for an input
	Value string
	Role  Role
}

// A Role says what kind of value a flag has, and so how --reproduce must rewrite it.
type Role uint8

const (
	NoValue Role = iota
	Text
	InputPath  // a file or folder that a replay needs
	OutputPath // perhaps after "target="
	Local      // it makes sense only on this machine, or in this run
)

// Paths returns every path that will be written.
func (o *Options) Paths() []string {
	var paths []string
	for _, t := range o.Targets {
		paths = append(paths, o.Cubins[t])
	}
	paths = append(paths, o.Fatbin, o.RegistrationObject, o.RegistrationSource, o.IncludedFatbin, o.RegistrationHeader, o.LinkerScript,
		o.Map, o.CallGraph, o.WhyExtract, o.ArchiveStats, o.TimeTrace, o.Reproduce)
	return slices.DeleteFunc(append(paths, o.Reports...), func(path string) bool { return path == "" })
}

// EmbedsFatbin reports whether the command writes registration code that holds the fatbin.
func (o *Options) EmbedsFatbin() bool {
	return o.RegistrationObject != "" || o.RegistrationSource != ""
}
