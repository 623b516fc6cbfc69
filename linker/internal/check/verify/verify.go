// Package verify says whether a cubin, from any linker, is a correct link of some inputs.
//
// It does not link again, since many different cubins are correct. It takes the cubin's own choices
// as given: which weak copy prevailed, where each variable lies, and how large each section is. It
// then checks that the program can run with those choices. It shares no code with the link's
// passes, so that a bug there cannot hide itself here. Check has these steps:
//   - It reads the inputs and the cubin (object.go), and checks the cubin as an ELF file
//     (container.go, header.go, segments.go).
//   - It resolves the inputs' symbols to entities, one for each function or variable (program.go),
//     and finds the symbol that each entity has in the cubin (match.go).
//   - It follows calls and references from the roots, and checks that nothing live is missing
//     (closure.go).
//   - It compares each function and variable with its input's (code.go, attributes_kept.go,
//     data.go), and checks that each relocation is applied or kept (relocations.go).
//   - It checks that each kernel has the memory (kernel_memory.go, shared_memory.go) and the
//     registers, stack and barriers (resources.go) that its callees need, and no more than it can
//     be launched with (limits.go).
//
// blackwell.go matters only for sm_100 and later. docs/verify.md lists the properties that are
// checked.
package verify

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
	"github.com/cudalink/cudalink/linker/internal/support/wildcard"
)

// An Input is one relocatable cubin.
type Input struct {
	Name  string
	Cubin []byte
	File  *cubin.File // Cubin as parsed, or nil; it must not be a File that a link has edited
}

// A Link says what a linker was asked to do.
type Link struct {
	Target target.Target
	Inputs []Input
	// Kernels and Variables match the symbols that the host may use. If one is nil, the host may use
	// every symbol of its kind.
	Kernels, Variables *wildcard.Set
	Partial            bool // -r
	Optimised          bool // some of the code was NVVM IR, and is not among the inputs
}

// A checker holds what all the checks look at. Once the parallel checks start, only its findings
// change.
type checker struct {
	Link
	*findings
	out *object // the cubin that is checked
	*program

	regenerated bool          // the cubin's linker generates SASS; see regenerates
	inheritable attributeBits // of all the inputs
}

// Check returns what is wrong with a linked cubin. It returns an error only if an input cannot be read.
func Check(linked []byte, link Link) (Report, error) {
	c := &checker{Link: link, findings: &findings{}}
	var inputs []*object
	var err error
	parallel.Do(
		func() {
			if inputs, err = readInputs(link.Inputs); err == nil && !link.Optimised {
				c.program = newProgram(inputs, c.findings)
			}
		},
		func() { c.out = c.readOutput(linked) },
	)
	c.addSectionOwners()
	if err != nil || c.out == nil {
		return c.report(), err
	}
	switch {
	case !c.checkHeader(inputs):
		return c.report(), nil
	case link.Optimised:
		c.checkLimits()
		c.skip("all but the container and the GPU's limits, since link-time optimisation made the code", "")
		return c.report(), nil
	}

	c.regenerated, c.inheritable = regenerates(c.out), inheritableBits(inputs)
	c.checkGlobalAttributes()
	c.checkCompat()
	c.match()
	if link.Partial {
		c.checkPartial()
		return c.report(), nil
	}
	calls := c.followRoots()
	parallel.Do(
		func() { c.checkKernelMemory(calls, c.checkCode(calls)) },
		c.checkVariables,
		c.checkLimits,
		func() { c.checkResources(calls) },
		func() { c.checkCallGraph(calls) },
		func() { c.checkCompiledLayout(calls) },
	)
	return c.report(), nil
}
