// Package verify says whether a cubin, from any linker, is a correct link of some inputs.
//
// It does not link again. It takes the cubin's own choices of copy, address and size as given, and
// checks that the program can run with them. It shares no code with the link, so that a fault there
// cannot hide itself here. docs/verify.md lists the properties.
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
	File  *cubin.File // Cubin, if the caller has parsed it already and no link has edited the result
}

// A Link says what a linker was asked to do.
type Link struct {
	Target target.Target
	Inputs []Input
	// Kernels and Variables are those that the host may use. If Kernels is nil, it may use all of both.
	Kernels, Variables *wildcard.Set
	Partial            bool // -r
	Optimised          bool // some of the code was NVVM IR, and is not among the inputs
}

// A checker holds what all the checks look at. Only its findings change once they start.
type checker struct {
	Link
	*findings
	out *object // the cubin that is checked
	*program

	regenerated bool // its linker generates code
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
	c.nameOwners()
	if err != nil || c.out == nil {
		return c.report(), err
	}
	switch {
	case !c.checkHeader(inputs):
		return c.report(), nil
	case link.Optimised:
		c.skip("all but the container, since link-time optimisation made the code", "")
		return c.report(), nil
	}

	c.regenerated = regenerates(c.out)
	c.match()
	if link.Partial {
		c.checkPartial()
		return c.report(), nil
	}
	calls := c.followRoots()
	parallel.Do(
		func() { c.checkKernelMemory(calls, c.checkCode(calls)) },
		c.checkVariables,
		func() { c.checkResources(calls) },
		func() { c.checkCallGraph(calls) },
	)
	return c.report(), nil
}
