// Package report shows what a link did: its map (-Map), its call graph (--dump-callgraph), why a
// symbol is live (--why-live), and what each kernel needs and where the device bytes go (--report).
//
// It works from the description that the link returns for each target, and from the program's
// fatbins. It formats those as text, JSON, DOT or HTML. Names come from the inputs and may hold any
// bytes, so every format escapes them.
package report

import (
	"bufio"
	"io"

	"github.com/cudalink/cudalink/linker/internal/link/describe"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A Link holds the description of each target that one command linked.
type Link struct {
	Targets []*describe.Description
	// DeviceBytes is nil if the link is not for a host program.
	DeviceBytes *DeviceBytes
	Label       func(input string) string // the Bazel label of an input, or ""
	Runtime     map[string]bool           // the inputs that are part of the device runtime
	FullNames   bool                      // do not shorten long C++ names

	names map[*describe.Description]*diag.Shortener
}

// shortener returns what shortens the names of a target. No two of its symbols get the same short name.
func (l *Link) shortener(d *describe.Description) *diag.Shortener {
	if l.FullNames {
		return nil
	}
	s, ok := l.names[d]
	if !ok {
		names := make([]string, len(d.Items))
		for i, item := range d.Items {
			names[i] = diag.Demangle(item.Symbol)
		}
		if s = diag.NewShortener(names); l.names == nil {
			l.names = map[*describe.Description]*diag.Shortener{}
		}
		l.names[d] = s
	}
	return s
}

// eachTarget writes a part for each target, with a blank line between them.
func (l *Link) eachTarget(w io.Writer, write func(*bufio.Writer, *describe.Description)) error {
	out := bufio.NewWriter(w)
	for i, d := range l.Targets {
		if i > 0 {
			out.WriteByte('\n')
		}
		write(out, d)
	}
	return out.Flush()
}

// readable returns a symbol as the source spells it, on one line.
func readable(symbol string) string { return diag.Printable(diag.Demangle(symbol)) }

// input returns an input's name and label, on one line.
func (l *Link) input(name string) string {
	if label := l.Label(name); label != "" {
		name += " [" + label + "]"
	}
	return diag.Printable(name)
}
