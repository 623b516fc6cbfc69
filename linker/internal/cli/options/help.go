package options

import (
	"fmt"
	"strings"
)

const usage = `Usage: cudalink --arch=sm_N -o FILE [flags] INPUT...   link device code
       cudalink verify CUBIN [flags] INPUT...          check any linker's cubin
       cudalink inspect FILE...                        say what files hold
       cudalink prune INPUT -o OUTPUT [flags]          drop unneeded device code
       cudalink diff REFERENCE CANDIDATE               compare two cubins
       cudalink overlay FOLDER                         switch nvcc to cudalink
       cudalink ar create|list|needs ...               make and read archives

Inputs are host objects, archives, fatbins, cubins, PTX and LTO IR. A flag takes
one dash or two, and "=" or a space. $CUDALINK_FLAGS adds flags to every link.
`

// Help returns the text of --help.
func Help() string {
	var b strings.Builder
	b.WriteString(usage)
	for _, f := range flags {
		if f.heading != "" {
			fmt.Fprintf(&b, "\n%s:\n", f.heading)
		}
		if f.help == "" || f.support != Implemented {
			continue
		}
		spelling := "--" + f.name
		if f.implied != "" {
			spelling += "[=" + f.value + "]"
		} else if f.value != "" {
			spelling += "=" + f.value
		}
		if len(f.short) == 1 {
			spelling = "-" + f.short + ", " + spelling
		}
		fmt.Fprintf(&b, "  %-29s %s\n", spelling, f.help)
	}
	b.WriteString("\nThe rest of nvlink's flags are in docs/command-line.md.\n")
	return b.String()
}
