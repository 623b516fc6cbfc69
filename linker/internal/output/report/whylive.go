package report

import (
	"bufio"
	"fmt"
	"io"

	"github.com/cudalink/cudalink/linker/internal/link/describe"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/wildcard"
)

// WriteWhyLive prints, for each symbol that a pattern matches, the chain of references from a root
// that keeps it live. A pattern may match the mangled name, the demangled name, or the name without
// parameters. A star in a pattern stands for any text.
func (l *Link) WriteWhyLive(w io.Writer, patterns []string) error {
	return l.eachTarget(w, func(out *bufio.Writer, d *describe.Description) {
		explained := map[*describe.Item]bool{}
		spellings := make([][3]string, len(d.Items))
		for i, item := range d.Items {
			spellings[i] = [...]string{item.Symbol, diag.Demangle(item.Symbol), diag.BareName(item.Symbol)}
		}
		for _, pattern := range patterns {
			set, found := wildcard.NewSet([]string{pattern}), false
			for i, item := range d.Items {
				if s := spellings[i]; item.Kind != describe.ItemPointer && (set.Matches(s[0]) || set.Matches(s[1]) || set.Matches(s[2])) {
					found = true
					l.writeChain(out, d, item, explained)
				}
			}
			if !found {
				fmt.Fprintf(out, "%s: no symbol matches %s\n", d.Target, diag.Printable(pattern))
			}
		}
	})
}

// writeChain prints the chain for one item. It stops at an item that it has already explained, so
// that cycles end and the output grows only linearly.
func (l *Link) writeChain(out *bufio.Writer, d *describe.Description, item *describe.Item, explained map[*describe.Item]bool) {
	if item.Reason == describe.Removed {
		why := "no kernel that is kept can reach it"
		if item.Kind == describe.ItemKernel {
			why = "neither host code nor --kernels-used names it"
		}
		fmt.Fprintf(out, "%s: %s\n>>> %s\n", d.Target, l.locate(d, "removed symbol:", item), why)
		return
	}
	fmt.Fprintf(out, "%s: %s\n", d.Target, l.locate(d, "live symbol:", item))
	for {
		explained[item] = true
		by, text := item.KeptBy, ""
		switch item.Reason {
		case describe.Called:
			if text = "called by"; by.Kind == describe.ItemPointer {
				by, text = by.KeptBy, "its address is taken, and a pointer of its type is called by"
			}
		case describe.Used:
			text = "used by"
		case describe.AddressTaken:
			if text = "its address is taken"; by != nil {
				text += " by"
			}
		case describe.AnyKernel:
			text = "a kernel, and nothing says which kernels the host launches"
		case describe.HostLaunches:
			text = "a kernel that host code uses"
		case describe.FlagNames:
			text = "a kernel that --kernels-used names"
		case describe.FlagKeepsCode:
			text = "-g and -r keep all code"
		case describe.ReplacesDriverFunction:
			text = "it takes the place of one of the driver's functions"
		case describe.AnyVariable:
			text = "a variable, which is kept even if nothing uses it"
		case describe.Removed:
			text = "which is removed itself, but an address stays taken"
		}
		if by == nil {
			fmt.Fprintf(out, ">>> %s\n", text)
			return
		}
		if explained[by] && by.KeptBy != nil {
			fmt.Fprintf(out, ">>> %s; see above\n", l.locate(d, text, by))
			return
		}
		fmt.Fprintf(out, ">>> %s\n", l.locate(d, text, by))
		item = by
	}
}

// locate describes an item in the form of a diagnostic's note.
func (l *Link) locate(d *describe.Description, text string, item *describe.Item) string {
	line := l.shortener(d).Shorten(diag.Note{Text: text, Symbol: item.Symbol, Input: item.Input, Source: item.Source}.String())
	if label := l.Label(item.Input); label != "" {
		line += " [" + label + "]"
	}
	return diag.Printable(line)
}
