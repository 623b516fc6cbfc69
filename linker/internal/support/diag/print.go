package diag

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode"
)

// DefaultErrorLimit is how many errors are printed unless the user asks otherwise.
const DefaultErrorLimit = 20

// A Style says how to print a Log.
type Style struct {
	JSON        bool
	ErrorLimit  int // zero for no limit
	ShowTargets bool
	FullNames   bool              // do not shorten long C++ names
	Labels      map[string]string // a Bazel label for each input's path
}

// Print writes the diagnostics in the order in which they were logged.
func (l *Log) Print(w io.Writer, style Style) {
	if len(l.entries) == 0 {
		return
	}
	shown := l.withinLimit(style.ErrorLimit)
	p := printer{Style: style, out: bufio.NewWriter(w), colour: wantsColour(w), advised: map[string]bool{}}
	defer p.out.Flush()
	if !style.JSON && !style.FullNames {
		var lines []string
		for _, e := range shown {
			lines = append(lines, e.Headline)
			for _, n := range e.Notes {
				lines = append(lines, n.String())
			}
		}
		p.names = NewShortener(lines)
	}
	for _, e := range shown {
		p.print(e)
	}
	if p.hasShortened {
		fmt.Fprintln(p.out, ">>> long names are shortened; --full-names shows them whole")
	}
}

// withinLimit returns the entries without the errors past a limit. One more error then counts those.
func (l *Log) withinLimit(limit int) (shown []*entry) {
	var errors int
	for _, e := range l.entries {
		if e.severity == Error {
			errors++
		}
		if e.severity != Error || limit == 0 || errors <= limit {
			shown = append(shown, e)
		}
	}
	if hidden := errors - limit; limit > 0 && hidden > 0 {
		shown = append(shown, &entry{Diagnostic: New(fmt.Sprintf("too many errors: %d not shown; --error-limit=0 shows all", hidden)), severity: Error, count: 1})
	}
	return shown
}

func wantsColour(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok || os.Getenv("NO_COLOR") != "" || os.Getenv("TERM") == "" || os.Getenv("TERM") == "dumb" {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

type printer struct {
	Style
	out    *bufio.Writer
	colour bool

	advised      map[string]bool // the advice that has been printed
	names        *Shortener
	hasShortened bool
}

func (p *printer) shorten(text string) string {
	short := p.names.Shorten(text)
	p.hasShortened = p.hasShortened || short != text
	return short
}

func (p *printer) print(e *entry) {
	if p.JSON {
		p.printJSON(e)
		return
	}
	headline := p.shorten(e.Headline)
	if label := p.Label(headline); label != "" && e.prefix == "" {
		headline += " [" + label + "]"
	}
	if p.ShowTargets && len(e.targets) > 0 {
		headline += " (target: " + strings.Join(e.targets, ", ") + ")"
	}
	if e.count > 1 {
		headline += fmt.Sprintf(" (%d times)", e.count)
	}
	fmt.Fprintf(p.out, "%s %s\n", cmp.Or(e.prefix, "cudalink: "+p.paint(e.severity)), Printable(headline))
	for _, n := range e.Notes {
		if n.isAdvice {
			if p.advised[n.Text] {
				continue
			}
			p.advised[n.Text] = true
		}
		text := p.shorten(n.String())
		if label := p.Label(n.Input); label != "" {
			text += " [" + label + "]"
		}
		fmt.Fprintf(p.out, ">>> %s\n", Printable(text))
	}
}

func (p *printer) paint(severity Severity) string {
	const boldRed, boldMagenta, bold, reset = "\x1b[1;31m", "\x1b[1;35m", "\x1b[1m", "\x1b[0m"
	word := string(severity) + ":"
	switch {
	case !p.colour:
		return word
	case severity == Error:
		return boldRed + word + reset
	case severity == Warning:
		return boldMagenta + word + reset
	}
	return bold + word + reset
}

// Label returns the label of the input whose path starts a text, such as "lib.a:member.o".
func (s Style) Label(text string) string {
	if len(s.Labels) == 0 {
		return ""
	}
	for end := len(text); end > 0; end = strings.LastIndexAny(text[:end], ": ") {
		if label, ok := s.Labels[text[:end]]; ok {
			return label
		}
	}
	return ""
}

// Printable escapes the control characters in a name, which could otherwise
// drive the terminal or forge a line.
func Printable(text string) string {
	if !strings.ContainsFunc(text, isUnprintable) {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func isUnprintable(r rune) bool {
	return unicode.IsControl(r) || r == unicode.ReplacementChar
}

type jsonEntry struct {
	Severity Severity   `json:"severity"`
	Message  string     `json:"message"`
	Label    string     `json:"label,omitempty"`
	Targets  []string   `json:"targets,omitempty"`
	Count    int        `json:"count"`
	Notes    []jsonNote `json:"notes,omitempty"`
}

type jsonNote struct {
	Text      string `json:"text"`
	Symbol    string `json:"symbol,omitempty"`
	Demangled string `json:"demangled,omitempty"`
	Input     string `json:"input,omitempty"`
	Label     string `json:"label,omitempty"`
	Source    string `json:"source,omitempty"`
}

// printJSON writes one object on one line.
func (p *printer) printJSON(e *entry) {
	j := jsonEntry{Severity: e.severity, Message: e.Headline, Label: p.Label(e.Headline), Targets: e.targets, Count: e.count}
	for _, n := range e.Notes {
		j.Notes = append(j.Notes, jsonNote{n.Text, n.Symbol, Demangle(n.Symbol), n.Input, p.Label(n.Input), n.Source})
	}
	_ = json.NewEncoder(p.out).Encode(j) // there is nowhere left to report a failure
}
