package driver

import (
	"io"
	"os"

	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

const timeHeadings = "source file name , phase name , phase input files , phase output file , arch , tool, metric , unit\n"

// startTimeTable writes the headings of the table of --time, unless the file has some text already.
// As with nvlink, the only rows are those for the steps of link-time optimisation. nvcc adds the link's own row.
func (c *command) startTimeTable() error {
	if c.TimeTable == outfile.Stdout {
		_, err := io.WriteString(c.stdout, timeHeadings)
		return err
	}
	if info, err := os.Stat(c.TimeTable); c.TimeTable == "" || err == nil && info.Size() > 0 {
		return nil
	}
	return outfile.Append(c.TimeTable, []byte(timeHeadings))
}
