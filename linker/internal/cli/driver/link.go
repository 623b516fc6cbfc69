package driver

import (
	"errors"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/check/cubindiff"
	"github.com/cudalink/cudalink/linker/internal/check/verify"
	"github.com/cudalink/cudalink/linker/internal/cli/nvidia"
	"github.com/cudalink/cudalink/linker/internal/cli/options"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/link"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/undefined"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/heap"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
	"github.com/cudalink/cudalink/linker/internal/support/trace"
)

// link runs the steps of a device link: it reads the inputs, links each target, packages the cubins
// and writes the outputs.
func (c *command) link() error {
	if c.TimeTrace != "" {
		c.Link.Trace = trace.New()
	}
	if err := c.readBuildFiles(); err != nil {
		return err
	}

	// The inputs are read once, for all targets.
	end := c.Link.Trace.Span(mainTrack, "read inputs")
	inputs, readErr := load.Read(c.files, c.Load)
	end()
	if err := outfile.Check(c.Paths(), c.files.Holds); err != nil {
		return errors.Join(readErr, err)
	}
	if err := errors.Join(readErr, c.writeReproducer()); err != nil {
		return err
	}
	c.forWindows = inputs.ForWindows()
	c.logSkipped(inputs)
	if err := c.startTimeTable(); err != nil {
		return err
	}

	heap.Expect(memoryPerCodeByte * inputs.CodeSize(c.Targets))
	c.Link.Describe, c.Link.Copied = c.ExplainsLink() || c.CallGraph != "", c.files.Evictor()
	if !c.readsCubins() {
		c.Link.MinBorrowed = minBorrowed
	}
	jobs := c.linkTargets(inputs)
	for _, j := range jobs {
		c.logJob(j)
		c.logResources(j)
	}
	c.warnOfPartialExtractions(jobs)
	var units []*load.Unit
	if !c.log.Failed() {
		var err error
		if units, err = c.linkedUnits(inputs, jobs); err == nil {
			err = c.checkProgram(inputs, units)
		}
		c.log.Add(diag.Error, "", err)
	}

	// The explanations are written even if the link failed, which is when they help most.
	files := c.explanations(inputs, jobs)
	if !c.log.Failed() {
		end = c.Link.Trace.Span(mainTrack, "package")
		products, err := c.products(inputs, jobs, units)
		end()
		if err != nil {
			return err
		}
		reports, err := c.reports(inputs, jobs, units)
		if err != nil {
			return err
		}
		files = slices.Concat(files, products, reports)
	}

	end = c.Link.Trace.Span(mainTrack, "write outputs")
	err := outfile.Commit(files, c.stdout, c.files.CheckUnchanged)
	end()
	if err != nil || c.TimeTrace == "" {
		return err
	}
	return outfile.Commit([]outfile.File{{Path: c.TimeTrace, Write: c.Link.Trace.WriteJSON}}, c.stdout, c.files.CheckUnchanged)
}

// checkProgram makes the checks that need the links of all the targets.
func (c *command) checkProgram(inputs *load.Set, units []*load.Unit) (err error) {
	if c.Load.Registers {
		err = inputs.CheckIDs(units)
	}
	if knowsAllTargets := c.Fatbin != "" || c.EmbedsFatbin() || c.Load.SeveralTargets; err == nil && knowsAllTargets {
		err = inputs.CheckTargets(units)
	}
	return err
}

const mainTrack = 0

// memoryPerCodeByte is a little more than a link allocates for each byte of its cubins, apart from its output.
const memoryPerCodeByte = 2

// minBorrowed is the size below which it is faster to copy a section than to write it to the file from its input.
const minBorrowed = 4 << 10

// readsCubins reports whether the command does more with the linked cubins than write them to files.
func (c *command) readsCubins() bool {
	return c.Fatbin != "" || c.EmbedsFatbin() || len(c.Reports) > 0 || c.Verify || c.Verbose || c.Backend == options.BackendCheck
}

// A job is the link for one target.
type job struct {
	target     target.Target
	selection  *load.Selection // nil if the inputs could not be selected
	config     program.Config  // the command's, with the target and the selection's host references
	result     *link.Result    // nil if nvlink alone did the link
	cubin      []byte          // nil if the result has the cubin only in pieces
	warnings   []*diag.Diagnostic
	registered []string         // the ids that nvlink listed, in its order
	remarks    *diag.Diagnostic // what nvlink printed
	exceptions []cubindiff.Use  // that --backend=check needed
	gaps       []verify.Gap     // what --verify could not check
	err        error
}

// linkTargets runs a job for each target, in parallel. Each job keeps its own diagnostics, so the
// order in which they are printed does not depend on the threads.
func (c *command) linkTargets(inputs *load.Set) []*job {
	ptxas := c.search().Ptxas(c.Ptxas, c.PtxasOptions)
	nvlink := c.search().Nvlink(c.Nvlink, c.NvlinkFlags)
	jobs := make([]*job, len(c.Targets))
	parallel.For(len(jobs), func(i int) {
		j := &job{target: c.Targets[i]}
		jobs[i] = j

		end := c.Link.Trace.Span(j.target.SM, "choose and decompress "+j.target.String())
		j.err = j.selectFrom(inputs, ptxas, c.Link)
		end()
		switch {
		case j.err != nil:
		case j.selection.LTO:
			j.err = c.linkOptimised(j, nvlink)
		case c.NvlinkOnly != "" && nvlink.Available() != nil:
			j.err = diag.New(c.NvlinkOnly+" needs NVIDIA's nvlink to do the final link", nvlink.Available().Error())
		case c.Backend == options.BackendNvlink:
			j.err = j.linkWithNvlink(nvlink, nvidia.NVVM{})
		default:
			if j.err = j.link(); j.err == nil && c.Backend == options.BackendCheck {
				j.err = j.checkAgainst(nvlink, j.asked())
			}
		}
		if j.err == nil {
			j.err = c.checkKernelsUsed(j)
		}
		if j.err == nil && c.Verify && !c.EmitsIR {
			j.err = c.verify(j, "the cubin for "+j.target.String())
		}
	})
	return jobs
}

// selectFrom gives the job its selection and its config.
func (j *job) selectFrom(inputs *load.Set, ptxas load.Compiler, config program.Config) (err error) {
	if j.selection, err = inputs.Select(j.target, ptxas); err != nil {
		return err
	}
	config.Target = j.target
	config.HostKernels, config.HostVariables = j.selection.HostUses()
	j.config = config
	return nil
}

func (j *job) link() (err error) {
	config := j.config
	inputs := j.selection.Inputs()
	if len(inputs) == 0 {
		config.Toolkit = j.selection.NewestToolkit()
	}
	if j.result, err = link.Link(config, inputs); err != nil {
		addCauses(err, j.selection)
		return err
	}
	j.cubin, j.warnings = j.result.Cubin, j.result.Warnings
	return nil
}

// addCauses adds to each undefined symbol's error the likely causes that only the loader knows,
// such as an input that has the symbol but was not linked.
func addCauses(err error, selection *load.Selection) {
	var missing []*undefined.Error
	var symbols []string
	for _, err := range diag.Split(err) {
		var u *undefined.Error
		if errors.As(err, &u) {
			missing, symbols = append(missing, u), append(symbols, u.Symbol)
		}
	}
	if len(missing) == 0 {
		return
	}
	causes := selection.Causes(symbols)
	for _, u := range missing {
		u.AddCause(causes[u.Symbol].Notes, causes[u.Symbol].IsCertain)
	}
}
