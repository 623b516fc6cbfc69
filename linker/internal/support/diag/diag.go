// Package diag builds, collects and prints errors and warnings.
//
// Every diagnostic has the shape that lld uses: a headline, and then a ">>>" line for each symbol
// or input that is involved, or for a hint. A Log collects the diagnostics of one command, merges
// those that repeat, such as the same error for several targets, and prints them as text or JSON.
package diag

import "strings"

// A Diagnostic is one error or warning. Several errors travel together through
// errors.Join.
type Diagnostic struct {
	Headline string
	Notes    []Note
}

// A Note is one ">>>" line of a diagnostic. It says where a symbol or an input is, or gives a hint.
// Only Text is required.
type Note struct {
	Text   string // "referenced by", "defined as", or a whole hint
	Symbol string // as in the symbol table, so usually mangled
	Input  string // "lib.a:member.o"
	Source string // "kernel.cu:12"

	isAdvice bool
}

func (d *Diagnostic) Error() string {
	var b strings.Builder
	b.WriteString(d.Headline)
	for _, n := range d.Notes {
		b.WriteString("\n>>> " + n.String())
	}
	return b.String()
}

func (n Note) String() string {
	s := n.Text
	if n.Symbol != "" {
		s += " " + Demangle(n.Symbol)
	}
	if n.Input != "" {
		s += " in " + n.Input
	}
	if n.Source != "" {
		s += " (" + n.Source + ")"
	}
	return s
}

// New returns a diagnostic whose notes are plain hints.
func New(headline string, hints ...string) *Diagnostic {
	d := &Diagnostic{Headline: headline}
	for _, hint := range hints {
		d.Notes = append(d.Notes, Note{Text: hint})
	}
	return d
}

// Quote returns a diagnostic with a note for each line that another program printed.
func Quote(headline, output string) *Diagnostic {
	return New(headline, strings.FieldsFunc(output, func(r rune) bool { return r == '\n' || r == '\r' })...)
}

// Split returns the errors that errors.Join has put together, in order.
func Split(err error) []error {
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		if err == nil {
			return nil
		}
		return []error{err}
	}
	var all []error
	for _, e := range joined.Unwrap() {
		all = append(all, Split(e)...)
	}
	return all
}
