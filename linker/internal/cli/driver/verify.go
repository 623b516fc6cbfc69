package driver

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/check/verify"
	"github.com/cudalink/cudalink/linker/internal/cli/options"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/heap"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
	"github.com/cudalink/cudalink/linker/internal/support/wildcard"
)

const verifyHelp = `usage: cudalink verify CUBIN ARGS...

Says whether CUBIN, from any linker, is a correct link. ARGS are that link's own flags and inputs.
The exit status is 0 if it is, and otherwise 1, with an error for each fault.
What cannot be checked is listed, and fails nothing.

  --verdict=FILE  write the result to FILE, if it is correct, and not to standard output
  -v              name every function that could not be checked
`

// runVerify runs "cudalink verify" with the arguments after "verify".
func (c *command) runVerify(args []string) error {
	if len(args) > 0 && (args[0] == "--help" || args[0] == "-h") {
		_, err := io.WriteString(c.stdout, verifyHelp)
		return err
	}
	if len(args) == 0 || strings.HasPrefix(args[0], "-") {
		return diag.New("verify needs the cubin as its first argument", "usage: cudalink verify CUBIN --arch=TARGET [flags] INPUT...")
	}
	file, err := c.files.Open(args[0])
	if err == nil {
		_, err = cubin.ParseHeader(file.Data)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}
	j, err := c.chooseInputs(args[1:], file.Data)
	if err != nil {
		return err
	}
	verdict := cmp.Or(c.Verdict, outfile.Stdout)
	if err := outfile.Check([]string{verdict}, c.files.Holds); err != nil {
		return err
	}
	j.err = c.verify(j, args[0])
	if c.logJob(j); c.log.Failed() {
		return nil
	}
	return outfile.Commit([]outfile.File{outfile.Bytes(verdict, []byte("correct\n"))}, c.stdout, c.files.CheckUnchanged)
}

// chooseInputs parses the arguments of a finished link and selects its inputs again. It returns the
// job for the target of linked, one of that link's cubins, without running the job.
func (c *command) chooseInputs(args []string, linked []byte) (j *job, err error) {
	if c.Options, err = options.ParseInputs(args, c.files); err != nil {
		return nil, err
	}
	if len(c.Targets) == 0 {
		return nil, diag.New("no target is given", "name the cubin's with --arch, as in --arch=sm_90")
	}
	if c.Threads > 0 {
		runtime.GOMAXPROCS(c.Threads)
	}
	if err := c.readBuildFiles(); err != nil {
		return nil, err
	}
	inputs, err := load.Read(c.files, c.Load)
	if err != nil {
		return nil, err
	}
	j = &job{target: targetOf(linked, c.Targets), cubin: linked}
	heap.Expect(memoryPerCodeByte * inputs.CodeSize([]target.Target{j.target}))
	return j, j.selectFrom(inputs, c.search().Ptxas(c.Ptxas, c.PtxasOptions), c.Link)
}

// targetOf returns the target that a cubin is for, among a link's targets. If none fits, it returns
// the first.
func targetOf(linked []byte, targets []target.Target) target.Target {
	if len(targets) == 1 {
		return targets[0]
	}
	file, err := cubin.Parse(linked)
	i := slices.IndexFunc(targets, func(t target.Target) bool {
		return err == nil && t.SM == file.SM() && (t.Variant == target.Specific) == file.IsSpecific()
	})
	return targets[max(i, 0)]
}

// readLink is chooseInputs for "cudalink diff".
func (c *command) readLink(args []string, linked []byte) (*verify.Link, error) {
	j, err := c.chooseInputs(args, linked)
	if err != nil {
		return nil, err
	}
	return j.asked(), nil
}

// verify checks a job's cubin, which messages call by the given name. It returns an error for each
// fault, joined together.
func (c *command) verify(j *job, name string) error {
	defer c.Link.Trace.Span(j.target.SM, "verify")()
	report, err := verify.Check(j.cubin, *j.asked())
	if err != nil {
		return err
	}
	j.gaps = append(j.gaps, report.Gaps...)
	errs := make([]error, len(report.Faults))
	for i, f := range report.Faults {
		if f.Parties == nil {
			f.Parties = []diag.Note{{Text: "found", Input: name}}
		}
		errs[i] = f.Diagnostic()
	}
	return errors.Join(errs...)
}

// asked tells the verifier what the command line asked of a job's link: its target, its inputs
// and its roots.
func (j *job) asked() *verify.Link {
	asked := &verify.Link{Target: j.target, Partial: j.config.Relocatable, Optimised: j.selection.LTO}
	for _, in := range j.selection.Inputs() {
		if j.result != nil {
			in.File = nil // the link edits what it has parsed
		}
		asked.Inputs = append(asked.Inputs, verify.Input{Name: in.Name, Cubin: in.Cubin, File: in.File})
	}
	if j.config.ForDebugger() { // a debugger may use anything
		return asked
	}
	// This is not left to the config's own patterns, so that a mistake in those cannot hide itself.
	used := func(flag, host []string) *wildcard.Set {
		var patterns []string
		for _, part := range flag {
			patterns = append(patterns, "*"+part+"*")
		}
		switch {
		case patterns != nil:
			return wildcard.NewSet(patterns)
		case len(j.config.HostKernels) > 0:
			return wildcard.NewSet(host)
		}
		return nil
	}
	asked.Kernels, asked.Variables = used(j.config.KernelsUsed, j.config.HostKernels), used(j.config.VariablesUsed, j.config.HostVariables)
	return asked
}

// logGaps says what could not be checked.
func (c *command) logGaps(j *job) {
	const functionsShown = 4
	for _, gap := range j.gaps {
		d := diag.New("not checked: " + gap.What)
		for i, name := range gap.Functions {
			if i == functionsShown && !c.Verbose {
				d.Notes = append(d.Notes, diag.Hint("and %d more", len(gap.Functions)-i))
				break
			}
			d.Notes = append(d.Notes, diag.Note{Text: "in", Symbol: name})
		}
		if !c.NoInfos {
			c.log.Add(diag.Info, j.target.String(), d)
		}
	}
}
