package program

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/support/trace"
	"github.com/cudalink/cudalink/linker/internal/support/wildcard"
)

// An Input is one relocatable cubin. The link reads its bytes in place and never changes them.
type Input struct {
	Name      string // "lib.a:member.o"
	Cubin     []byte
	File      *cubin.File // the parsed form of Cubin, if the caller has it already
	InArchive bool        // it is linked only because its archive is linked whole
}

// Config is what the command line asks of the link for one target.
type Config struct {
	Target        target.Target
	KernelsUsed   []string // --kernels-used
	VariablesUsed []string // --variables-used
	HostKernels   []string // patterns of all the kernels that host code launches, from load.Selection.HostUses; empty if unknown
	HostVariables []string // patterns of the variables that host code uses; they count only if HostKernels is known
	Debug         bool     // -g
	SuppressDebug bool     // --suppress-debug-info
	Relocatable   bool     // -r, a partial link

	// Toolkit, if not zero, says whose dialect a link with no inputs follows.
	Toolkit cubin.Toolkit

	SuppressStackWarning bool
	Describe             bool // gather what maps and reports show
	Trace                *trace.Recorder

	// MinBorrowed, if not zero, asks for the cubin in pieces. A section that has at least this many
	// bytes, and that the link does not change, is then a view of the inputs and not a copy.
	MinBorrowed uint64

	// Copied, if set, is called with each input once its contents are in the output,
	// so that the caller can give the input's memory back.
	Copied func(cubin []byte)
}

// ForDebugger reports whether the output is for a debugger, which may launch any kernel and
// must be told where the shared variables are.
func (c *Config) ForDebugger() bool { return c.Debug && !c.SuppressDebug }

// KernelPatterns matches the kernels that the host may launch. It is nil if nothing says which those are.
func (c *Config) KernelPatterns() *wildcard.Set { return c.patterns(c.KernelsUsed, c.HostKernels) }

// VariablePatterns matches the variables that the host may use. It is nil if nothing says which those are.
func (c *Config) VariablePatterns() *wildcard.Set {
	return c.patterns(c.VariablesUsed, c.HostVariables)
}

// patterns lets a flag take the place of the host references, but only for its own kind of symbol.
func (c *Config) patterns(flag, host []string) *wildcard.Set {
	switch {
	case c.ForDebugger():
		return nil
	case len(flag) > 0:
		return SubstringPatterns(flag...)
	case len(c.HostKernels) > 0:
		return wildcard.NewSet(host)
	}
	return nil
}

// SubstringPatterns matches the names that --kernels-used or --variables-used selects.
func SubstringPatterns(substrings ...string) *wildcard.Set {
	patterns := make([]string, len(substrings))
	for i, s := range substrings {
		patterns[i] = "*" + s + "*"
	}
	return wildcard.NewSet(patterns)
}
