package driver

import (
	"github.com/cudalink/cudalink/linker/internal/cli/options"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/output/register"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

// products returns the main outputs of a link that succeeded: the cubins, the fatbin, the
// registration code and the host linker script.
func (c *command) products(inputs *load.Set, jobs []*job, units []*load.Unit) ([]outfile.File, error) {
	var files []outfile.File
	for _, j := range jobs {
		switch path := c.Cubins[j.target]; {
		case path == "":
		case j.cubin == nil: // nothing needed the cubin in one piece
			files = append(files, outfile.Bytes(path, j.result.Pieces...))
		default:
			files = append(files, outfile.Bytes(path, j.cubin))
		}
	}

	var packed []byte
	if c.Fatbin != "" || c.EmbedsFatbin() {
		var err error
		if packed, err = c.pack(jobs); err != nil {
			return nil, err
		}
	}
	if c.Fatbin != "" {
		files = append(files, outfile.Bytes(c.Fatbin, packed))
	}
	registration, err := c.registration(inputs, jobs, units, packed)
	if err != nil {
		return nil, err
	}
	files = append(files, registration...)
	if c.LinkerScript != "" {
		files = append(files, outfile.Bytes(c.LinkerScript, register.LinkerScript(c.ScriptKind == options.CompleteScript)))
	}
	return files, nil
}

// pack returns the fatbin of the linked cubins.
func (c *command) pack(jobs []*job) ([]byte, error) {
	var entries []fatbin.Entry
	for _, j := range jobs {
		entries = append(entries, fatbin.Entry{Target: j.target, Cubin: j.cubin, Debug: c.Link.Debug, Compress: c.Compress, Windows: c.forWindows})
	}
	return fatbin.Pack(entries)
}
