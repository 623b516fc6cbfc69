// Package link turns relocatable cubins for one target into one executable cubin.
package link

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/trace"
)

// An Input is one relocatable cubin. The link reads its bytes in place and never changes them.
type Input struct {
	Name  string // "lib.a:member.o"
	Cubin []byte
	File  *cubin.File // Cubin, if the caller has parsed it already
}

// Config is what the command line asks of one target's link.
type Config struct {
	Target        target.Target
	KernelsUsed   []string
	VariablesUsed []string
	HostKernels   []string // patterns of all the kernels that host code launches; empty if that is not known
	HostVariables []string // patterns of the variables that it uses; these count only beside HostKernels
	Debug         bool     // -g
	SuppressDebug bool
	Relocatable   bool // -r

	// Toolkit, if not zero, says whose conventions a link with no inputs follows.
	Toolkit cubin.Toolkit

	SuppressStackWarning bool
	Describe             bool // fill Result.Description
	Trace                *trace.Recorder

	// Copied, if set, is called with each input once little more of it will be read.
	Copied func(cubin []byte)
}

// ForDebugger reports whether a debugger may launch any kernel, and is told where the shared variables are.
func (c *Config) ForDebugger() bool { return c.Debug && !c.SuppressDebug }

// A Result is a finished link.
type Result struct {
	Cubin       []byte
	Warnings    []*diag.Diagnostic
	Description *Description
}
