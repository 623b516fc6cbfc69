package report

import (
	"bufio"
	"fmt"
	"io"

	"github.com/cudalink/cudalink/linker/internal/link/describe"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// WriteMap lists each output section, the input sections in it and their symbols, and then the dead
// code that was removed.
func (l *Link) WriteMap(w io.Writer) error {
	return l.eachTarget(w, func(out *bufio.Writer, d *describe.Description) {
		const heading, row = "%8s %8s %5s  %s\n", "%8x %8x %5s  %s\n"
		fmt.Fprintf(out, "Target %s\n"+heading, d.Target, "Offset", "Size", "Align", "Section, input, symbol")
		for _, s := range d.Sections {
			fmt.Fprintf(out, row, 0, s.Size, fmt.Sprint(s.Align), diag.Printable(s.Name))
			var input string
			for _, p := range s.Pieces {
				if p.Item == nil {
					input = p.Input
					fmt.Fprintf(out, row, p.Offset, p.Size, "", "  "+l.input(input)+" ("+diag.Printable(p.Section)+")")
					continue
				}
				text := "    " + readable(p.Item.Symbol)
				if p.Input != input { // it was placed by itself, not with a section
					text += " in " + l.input(p.Input)
				}
				fmt.Fprintf(out, row, p.Offset, p.Size, "", text)
			}
		}
		title := "Removed from " + d.Target.String() + "\n"
		for _, item := range d.Items {
			if item.Reason == describe.Removed && item.Input != "" {
				fmt.Fprintf(out, "%s%8s %8x %5s  %s in %s\n", title, "", item.Size, "", readable(item.Symbol), l.input(item.Input))
				title = ""
			}
		}
	})
}
