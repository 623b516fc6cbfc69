package driver

import (
	"io"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/cli/reproduce"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

// writeReproducer writes the tar file of --reproduce before the link starts, so that the file
// exists even if the link fails or crashes.
func (c *command) writeReproducer() error {
	if c.Reproduce == "" {
		return nil
	}
	folder := strings.TrimSuffix(filepath.Base(c.Reproduce), ".tar")
	write := func(w io.Writer) error {
		return reproduce.Write(w, folder, versionLine(), c.Arguments, c.files.Opened())
	}
	return outfile.Commit([]outfile.File{{Path: c.Reproduce, Write: write}}, c.stdout, c.files.CheckUnchanged)
}
