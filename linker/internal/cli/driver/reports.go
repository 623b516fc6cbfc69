package driver

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/output/report"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

// reports returns the outputs that describe the link, such as -Map and --report. Each covers all
// targets.
func (c *command) reports(inputs *load.Set, jobs []*job, units []*load.Unit) (files []outfile.File, err error) {
	r := &report.Link{Label: c.Style.Label, FullNames: c.Style.FullNames, Runtime: map[string]bool{}}
	for _, o := range inputs.Objects {
		if o.Runtime {
			r.Runtime[o.Name] = true
		}
	}
	for _, j := range jobs {
		if j.result != nil && j.result.Description != nil {
			r.Targets = append(r.Targets, j.result.Description)
		}
	}
	if len(c.Reports) > 0 && c.isForProgram(inputs) {
		if r.DeviceBytes, err = c.deviceBytes(inputs, jobs, units); err != nil {
			return nil, err
		}
	}
	if c.Map != "" {
		files = append(files, outfile.File{Path: c.Map, Write: r.WriteMap})
	}
	for _, path := range c.Reports {
		write := r.WriteText
		switch strings.ToLower(filepath.Ext(path)) {
		case ".json":
			write = r.WriteJSON
		case ".html", ".htm":
			write = r.WriteHTML
		}
		files = append(files, outfile.File{Path: path, Write: write})
	}
	if len(c.WhyLive) > 0 {
		files = append(files, outfile.File{Path: outfile.Stdout, Write: func(w io.Writer) error { return r.WriteWhyLive(w, c.WhyLive) }})
	}
	if c.CallGraph != "" { // for a target that nvlink links, its graph is among its messages
		files = append(files, outfile.File{Path: c.CallGraph, Write: func(w io.Writer) error { return r.WriteCallGraph(w, c.Mangled) }})
	}
	return files, nil
}
