package driver

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/input/extract"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/output/report"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

// logSkipped says, with -v, which inputs take no part in any target's link.
func (c *command) logSkipped(inputs *load.Set) {
	if !c.Verbose {
		return
	}
	if c.NvlinkOnly != "" {
		c.inform("", "nvlink does the final link, because of %s", c.NvlinkOnly)
	}
	for _, library := range inputs.Missing {
		c.inform("", "%s", library)
	}
	for _, o := range inputs.Objects {
		if o.Skipped != "" {
			c.inform("", "skipped %s: %s", o.Name, o.Skipped)
		}
		for _, m := range o.Modules {
			if m.CoveredBy != nil {
				c.inform("", "skipped %s: the earlier device link %s covers it", o.Name, m.CoveredBy.Name)
			}
		}
	}
}

// logJob logs the diagnostics of one target's link.
func (c *command) logJob(j *job) {
	name := j.target.String()
	if s := j.selection; s != nil {
		for _, u := range s.Unextracted {
			c.inform(name, "skipped %s: nothing needs it", u.Object.Name)
		}
		for _, u := range s.Units {
			c.relay(name, u.Remarks)
		}
		for _, d := range s.Warnings {
			c.warn(name, d)
		}
		for _, x := range s.Extractions {
			if x.Backward && c.WarnBackrefs {
				c.warn(name, backwardReference(x))
			}
		}
	}
	for _, d := range j.warnings {
		c.warn(name, d)
	}
	c.relay(name, j.remarks)
	c.logExceptions(j)
	c.logGaps(j)
	c.log.Add(diag.Error, name, j.err)
}

// logResources logs, with -v, what each kernel of a finished link needs.
func (c *command) logResources(j *job) {
	if !c.Verbose || c.NoInfos || c.EmitsIR || j.err != nil {
		return
	}
	lines, err := report.ResourceUsage(j.cubin)
	c.log.Add(diag.Error, j.target.String(), err)
	for _, line := range lines {
		c.log.AddLine(report.ResourcePrefix, j.target.String(), line)
	}
}

// relay logs what one of NVIDIA's programs printed: as a warning if the text has one, and otherwise
// as information.
func (c *command) relay(target string, d *diag.Diagnostic) {
	switch {
	case d == nil:
	case slices.ContainsFunc(d.Notes, func(n diag.Note) bool { return strings.Contains(n.Text, "warning :") }):
		c.warn(target, d)
	case !c.NoInfos:
		c.log.Add(diag.Info, target, d)
	}
}

func backwardReference(x load.Extraction) *diag.Diagnostic {
	return &diag.Diagnostic{
		Headline: "backward reference to " + diag.Demangle(x.Symbol) + ": GNU ld would not find it",
		Notes: []diag.Note{
			{Text: "referenced", Input: x.Referrer.Name},
			{Text: "defined earlier", Input: x.Member.Name},
		},
	}
}

// explanations returns the outputs that say which inputs were linked and why, such as
// --why-extract, in lld's formats. They cover all targets: an archive member counts as extracted if
// any target extracts it.
func (c *command) explanations(inputs *load.Set, jobs []*job) []outfile.File {
	var selections []*load.Selection
	for _, j := range jobs {
		if j.selection != nil {
			selections = append(selections, j.selection)
		}
	}
	var files []outfile.File
	var linked map[*load.Object]bool
	if c.Trace || c.ArchiveStats != "" || len(c.TraceSymbols) > 0 {
		linked = linkedByAny(selections)
	}
	if c.Trace {
		files = append(files, traceObjects(inputs, linked).file(outfile.Stdout))
	}
	if len(c.TraceSymbols) > 0 {
		files = append(files, traceSymbols(inputs, selections, linked, c.TraceSymbols).file(outfile.Stdout))
	}
	if c.WhyExtract != "" {
		files = append(files, whyExtract(selections).file(c.WhyExtract))
	}
	if c.ArchiveStats != "" {
		files = append(files, archiveStats(inputs, linked).file(c.ArchiveStats))
	}
	return files
}

func linkedByAny(selections []*load.Selection) map[*load.Object]bool {
	linked := map[*load.Object]bool{}
	for _, s := range selections {
		for o, in := range s.Linked() {
			linked[o] = linked[o] || in
		}
	}
	return linked
}

// A table is lines of tab-separated fields.
type table struct {
	text []byte
	seen map[string]bool
}

func (t *table) add(fields ...string) {
	for i := range fields {
		fields[i] = diag.Printable(fields[i])
	}
	t.text = append(append(t.text, strings.Join(fields, "\t")...), '\n')
}

// addOnce adds a line, unless an earlier target has added the same one.
func (t *table) addOnce(fields ...string) {
	if t.seen == nil {
		t.seen = map[string]bool{}
	}
	if key := strings.Join(fields, "\t"); !t.seen[key] {
		t.seen[key] = true
		t.add(fields...)
	}
}

func (t table) file(path string) outfile.File {
	return outfile.Bytes(path, t.text)
}

func traceObjects(inputs *load.Set, linked map[*load.Object]bool) (t table) {
	for _, o := range inputs.Objects {
		if linked[o] {
			t.add(o.Name)
		}
	}
	return t
}

func traceSymbols(inputs *load.Set, selections []*load.Selection, linked map[*load.Object]bool, names []string) (t table) {
	for _, selection := range selections {
		symbols, _ := selection.Symbols() // an object whose symbols cannot be read has none to show
		for i, o := range inputs.Objects {
			for _, s := range symbols[i] {
				if slices.Contains(names, s.Text) || slices.Contains(names, diag.Demangle(s.Text)) {
					if role := symbolRole(s, linked[o]); role != "" {
						t.addOnce(fmt.Sprintf("%s: %s %s", o.Name, role, s.Text))
					}
				}
			}
		}
	}
	return t
}

func symbolRole(s extract.Symbol, linked bool) string {
	var role string
	switch {
	case s.Defined && linked:
		role = "definition of"
	case s.Defined:
		role = "lazy definition of"
	case linked:
		role = "reference to"
	default:
		return ""
	}
	if s.Host {
		return "host " + role
	}
	return role
}

func whyExtract(selections []*load.Selection) (t table) {
	t.add("reference", "extracted", "symbol")
	for _, s := range selections {
		for _, x := range s.Extractions {
			referrer := "--undefined"
			if x.Referrer != nil {
				referrer = x.Referrer.Name
			}
			t.addOnce(referrer, x.Member.Name, diag.Demangle(x.Symbol))
		}
	}
	return t
}

func archiveStats(inputs *load.Set, linked map[*load.Object]bool) (t table) {
	t.add("members", "extracted", "archive")
	for _, a := range inputs.Archives {
		var extracted int
		for _, o := range a.Members {
			if linked[o] {
				extracted++
			}
		}
		t.add(fmt.Sprint(len(a.Members)), fmt.Sprint(extracted), a.Name)
	}
	return t
}
