package report

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/link"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// WriteCallGraph writes a DOT graph of each target's live functions. Nodes are
// numbered, since the static functions of two inputs may have one name.
func (l *Link) WriteCallGraph(w io.Writer, mangled bool) error {
	// In a label, Graphviz expands both backslashes and HTML entities.
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;").Replace
	return l.eachTarget(w, func(out *bufio.Writer, d *link.Description) {
		fmt.Fprintf(out, "digraph %s {\n  rankdir=LR;\n  node [shape=box];\n", d.Target)
		number := map[*link.Item]int{}
		for _, item := range d.Items {
			if item.Reason == link.Removed || item.Kind == link.ItemVariable {
				continue
			}
			number[item] = len(number)
			name, style := diag.Printable(item.Symbol), ""
			if !mangled {
				name = readable(item.Symbol)
			}
			switch {
			case item.Kind == link.ItemPointer:
				name, style = "pointer to "+name, ", shape=ellipse, style=dashed"
			case item.Kind == link.ItemKernel:
				style = ", style=bold"
			case item.Input == "":
				style = ", style=dotted"
			}
			fmt.Fprintf(out, "  n%d [label=\"%s\"%s];\n", number[item], escape(name), style)
		}
		for _, caller := range d.Items {
			for _, callee := range caller.Callees {
				if caller.Reason == link.Removed || callee.Reason == link.Removed {
					continue
				}
				style := ""
				if caller.Kind == link.ItemPointer || callee.Kind == link.ItemPointer {
					style = " [style=dashed]"
				}
				fmt.Fprintf(out, "  n%d -> n%d%s;\n", number[caller], number[callee], style)
			}
		}
		out.WriteString("}\n")
	})
}
