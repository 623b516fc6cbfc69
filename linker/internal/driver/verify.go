package driver

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/diag"
	"github.com/cudalink/cudalink/linker/internal/heap"
	"github.com/cudalink/cudalink/linker/internal/load"
	"github.com/cudalink/cudalink/linker/internal/options"
	"github.com/cudalink/cudalink/linker/internal/verify"
	"github.com/cudalink/cudalink/linker/internal/wildcard"
)

const verifyHelp = `usage: cudalink verify CUBIN ARGS...

Says whether CUBIN, from any linker, is a correct link. ARGS are that link's own flags and inputs,
with one --arch. The exit status is 0 if it is, and otherwise 1, with an error for each fault.
What cannot be checked is listed, and fails nothing; -v names every function that it applies to.
`

// runVerify runs "cudalink verify" with the arguments after "verify".
func (c *command) runVerify(args []string) (err error) {
	if len(args) > 0 && (args[0] == "--help" || args[0] == "-h") {
		_, err = fmt.Fprint(c.stdout, verifyHelp)
		return err
	}
	if len(args) == 0 || strings.HasPrefix(args[0], "-") {
		return diag.New("verify needs the cubin as its first argument", "usage: cudalink verify CUBIN --arch=TARGET [flags] INPUT...")
	}
	j, err := c.chooseInputs(args[1:])
	if err != nil {
		return err
	}
	file, err := c.files.Open(args[0])
	if err != nil {
		return err
	}
	j.cubin = file.Data
	j.err = c.verify(j)
	c.logJob(j)
	if c.log.Failed() {
		return nil
	}
	if _, err = fmt.Fprintln(c.stdout, "correct"); err != nil {
		return err
	}
	return c.files.Verify()
}

// chooseInputs reads the arguments of a finished link, and returns its job with the inputs chosen.
func (c *command) chooseInputs(args []string) (j *job, err error) {
	if c.Options, err = options.ParseInputs(args, c.files); err != nil {
		return nil, err
	}
	if len(c.Targets) != 1 {
		return nil, diag.New("a cubin is for one target", "name just that one with --arch")
	}
	if err := c.readBuildFiles(); err != nil {
		return nil, err
	}
	inputs, err := load.Read(c.files, c.Load)
	if err != nil {
		return nil, err
	}
	heap.Expect(memoryPerCodeByte * inputs.CodeSize(c.Targets))
	j = &job{target: c.Targets[0]}
	j.selection, err = inputs.Select(j.target, c.search().Ptxas(c.Ptxas, c.Steering))
	return j, err
}

// readLink is chooseInputs for "cudalink diff".
func (c *command) readLink(args []string) (*verify.Link, error) {
	j, err := c.chooseInputs(args)
	if err != nil {
		return nil, err
	}
	return c.askedOf(j), nil
}

// verify checks a job's cubin. Its error joins one for each fault.
func (c *command) verify(j *job) error {
	defer c.Link.Trace.Span(j.target.SM, "verify")()
	report, err := verify.Check(j.cubin, *c.askedOf(j))
	if err != nil {
		return err
	}
	j.gaps = report.Gaps
	errs := make([]error, len(report.Faults))
	for i, f := range report.Faults {
		errs[i] = f.Diagnostic()
	}
	return errors.Join(errs...)
}

// askedOf says what the command line asks of a job's link.
func (c *command) askedOf(j *job) *verify.Link {
	asked := &verify.Link{Target: j.target, Partial: c.Link.Relocatable, Optimised: j.selection.LTO}
	for _, in := range j.selection.Inputs() {
		asked.Inputs = append(asked.Inputs, verify.Input{Name: in.Name, Cubin: in.Cubin})
	}
	holding := func(parts []string) (patterns []string) {
		for _, part := range parts {
			patterns = append(patterns, "*"+part+"*")
		}
		return patterns
	}
	kernels, variables := j.selection.HostUses()
	switch {
	case c.Link.Debug && !c.Link.SuppressDebug: // a debugger may use anything
		return asked
	case len(c.Link.KernelsUsed) > 0 || len(c.Link.VariablesUsed) > 0:
		kernels, variables = holding(c.Link.KernelsUsed), holding(c.Link.VariablesUsed)
	case len(kernels) == 0:
		return asked
	}
	asked.Kernels, asked.Variables = wildcard.NewSet(kernels), wildcard.NewSet(variables)
	return asked
}

// logGaps says what could not be checked.
func (c *command) logGaps(j *job) {
	const functionsShown = 4
	for _, gap := range j.gaps {
		d := diag.New("not checked: " + gap.What)
		for i, name := range gap.Functions {
			if i == functionsShown && !c.Verbose {
				d.Notes = append(d.Notes, diag.Note{Text: fmt.Sprintf("and %d more", len(gap.Functions)-i)})
				break
			}
			d.Notes = append(d.Notes, diag.Note{Text: "in", Symbol: name})
		}
		if !c.NoInfos {
			c.log.Add(diag.Info, j.target.String(), d)
		}
	}
}
