package driver

import (
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/check/cubindiff"
	"github.com/cudalink/cudalink/linker/internal/check/verify"
	"github.com/cudalink/cudalink/linker/internal/cli/nvidia"
	"github.com/cudalink/cudalink/linker/internal/cli/options"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

func (c *command) search() nvidia.Search {
	return nvidia.Search{Toolkit: c.Toolkit, UnderBazel: c.InputLabels != ""}
}

// linkWithNvlink has nvlink do the final link of the modules that cudalink selected.
func (j *job) linkWithNvlink(nvlink *nvidia.Nvlink, nvvm nvidia.NVVM, flags ...string) error {
	result, err := j.runNvlink(nvlink, nvvm, flags...)
	if err != nil {
		return err
	}
	j.cubin, j.registered = result.Cubin, result.IDs
	if result.Messages != "" {
		j.remarks = diag.Quote("messages from nvlink", result.Messages)
	}
	if j.selection.LTO { // only nvlink knows whether the optimised code needs the runtime
		j.selection.Units = slices.DeleteFunc(j.selection.Units, func(u *load.Unit) bool {
			return u.Object.Runtime && !slices.Contains(result.IDs, u.ID)
		})
	}
	return nil
}

// linkOptimised does a link with link-time optimisation, whose inputs include NVVM IR. Only
// NVIDIA's tools can read that IR, so nvlink does the link, and calls the code generator libnvvm.
func (c *command) linkOptimised(j *job, nvlink *nvidia.Nvlink) error {
	first := slices.IndexFunc(j.selection.Units, func(u *load.Unit) bool { return u.Image != nil && u.Image.Kind == fatbin.NVVM })
	headline := j.selection.Units[first].Object.Name + " holds NVVM IR, and link-time optimisation needs NVIDIA's nvlink and libnvvm"
	var missing []string
	if err := nvlink.Available(); err != nil {
		missing = append(missing, err.Error())
	}
	nvvm, err := c.search().FindNVVM(nvlink, c.NVVM)
	if err != nil {
		missing = append(missing, err.Error())
	}
	if c.ExplainsLink() {
		missing = append(missing, "so -Map, --report and --why-live cannot see into this link")
	}
	if len(missing) > 0 {
		return diag.New(headline, missing...)
	}
	if c.Backend == options.BackendCheck {
		j.gaps = append(j.gaps, verify.Gap{What: "the comparison with nvlink, since nvlink alone does link-time optimisation"})
	}
	var flags []string
	if !slices.ContainsFunc(j.selection.Units, func(u *load.Unit) bool { return u.Object.Runtime }) {
		flags = append(flags, "--keep-system-libraries") // otherwise nvlink looks for a device runtime to drop, and fails
	}
	return j.linkWithNvlink(nvlink, nvvm, flags...)
}

// checkAgainst links again with nvlink, and fails unless both linkers made the same program, apart
// from nvlink's known faults.
func (j *job) checkAgainst(nvlink *nvidia.Nvlink, asked *verify.Link) error {
	reference, err := j.runNvlink(nvlink, nvidia.NVVM{})
	if err != nil {
		return err
	}
	regenerated := j.target.HasMercury() // from sm_100 on, nvlink generates the SASS again
	result, err := cubindiff.Compare(reference.Cubin, j.cubin, cubindiff.Options{IgnoreScheduling: regenerated, MercuryByMeaning: regenerated, Link: asked})
	if err != nil {
		return fmt.Errorf("cannot compare with nvlink's output: %w", err)
	}
	j.exceptions = result.Exceptions
	if len(result.Differences) > 0 {
		return diag.Quote("cudalink and nvlink make different programs", cubindiff.Summary(result.Differences))
	}
	return nil
}

// logExceptions logs the known faults of nvlink that the comparison excused. cudalink's output is
// right, so they are logged as information and not as warnings.
func (c *command) logExceptions(j *job) {
	for _, d := range cubindiff.Report(j.exceptions, c.Verbose) {
		if !c.NoInfos {
			c.log.Add(diag.Info, j.target.String(), d)
		}
	}
}

// runNvlink has nvlink link the modules that cudalink selected for the job's target.
func (j *job) runNvlink(nvlink *nvidia.Nvlink, nvvm nvidia.NVVM, flags ...string) (nvidia.Result, error) {
	var modules []nvidia.Module
	if !j.selection.HasHostReferences() {
		modules = append(modules, nvidia.PlainHostObject())
	}
	units := j.selection.Units
	if j.selection.LTO {
		earlier := map[*load.Object]bool{}
		for _, u := range j.selection.CoveredUnits() {
			if units = append(slices.Clip(units), u); !earlier[u.CoveredBy] {
				earlier[u.CoveredBy], modules = true, append(modules, nvidia.Module{Name: u.CoveredBy.Name, Host: u.CoveredBy.Host})
			}
		}
	}
	for _, u := range units {
		var err error
		m := nvidia.Module{Name: u.Object.Name, ID: u.ID, Host: u.Object.Host, Runtime: u.Object.Runtime}
		switch {
		case u.Cubin != nil && u.Fatbin == nil:
			m.Cubin = u.Cubin
		case u.Cubin != nil:
			// Give nvlink only the cubin that cudalink selected, since an older nvlink may select
			// another image of the fatbin.
			m.Fatbin, err = fatbin.Pack([]fatbin.Entry{{Target: j.target, Cubin: u.Cubin, Compress: fatbin.ModeNone}})
		case j.selection.LTO && u.Image != nil && u.Fatbin == nil:
			m.LTOIR = u.Object.Data
		case j.selection.LTO && u.Image != nil:
			m.Fatbin = u.Fatbin
		case u.Image == nil && m.Host != nil:
			m.Fatbin, err = fatbin.Pack(nil) // the object has no code for this target, but its host references still count
		default:
			continue
		}
		if err != nil {
			return nvidia.Result{}, err
		}
		modules = append(modules, m)
	}
	return nvlink.Link(j.target, modules, nvvm, slices.Concat(flags, otherUsedFlags(&j.config))...)
}
