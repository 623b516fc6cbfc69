package report

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/link/describe"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// WriteCallGraph writes a DOT graph of each target's live functions. Nodes are
// numbered, since the static functions of two inputs may have one name.
func (l *Link) WriteCallGraph(w io.Writer, mangled bool) error {
	// In a label, Graphviz expands both backslashes and HTML entities.
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;").Replace
	return l.eachTarget(w, func(out *bufio.Writer, d *describe.Description) {
		fmt.Fprintf(out, "digraph %s {\n  rankdir=LR;\n  node [shape=box];\n", d.Target)
		number := map[*describe.Item]int{}
		for _, item := range d.Items {
			if item.Reason == describe.Removed || item.Kind == describe.ItemVariable {
				continue
			}
			number[item] = len(number)
			name, style := diag.Printable(item.Symbol), ""
			if !mangled {
				whole := readable(item.Symbol)
				if name = l.shortener(d).Shorten(whole); name != whole {
					style = fmt.Sprintf(`, tooltip="%s"`, escape(whole))
				}
			}
			switch {
			case item.Kind == describe.ItemPointer:
				name, style = "pointer to "+name, style+", shape=ellipse, style=dashed"
			case item.Kind == describe.ItemKernel:
				style += ", style=bold"
			case item.Input == "":
				style += ", style=dotted"
			}
			fmt.Fprintf(out, "  n%d [label=\"%s\"%s];\n", number[item], escape(name), style)
		}
		for _, caller := range d.Items {
			for _, callee := range caller.Callees {
				if caller.Reason == describe.Removed || callee.Reason == describe.Removed {
					continue
				}
				style := ""
				if caller.Kind == describe.ItemPointer || callee.Kind == describe.ItemPointer {
					style = " [style=dashed]"
				}
				fmt.Fprintf(out, "  n%d -> n%d%s;\n", number[caller], number[callee], style)
			}
		}
		out.WriteString("}\n")
	})
}
