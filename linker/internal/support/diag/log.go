package diag

import (
	"errors"
	"slices"
	"strings"
)

// A Severity says whether a diagnostic fails the command.
type Severity string

const (
	Error   Severity = "error"
	Warning Severity = "warning"
	Info    Severity = "info"
)

// A Log collects a command's diagnostics, and merges those that have the same text.
type Log struct {
	entries []*entry
	byText  map[string]*entry
	failed  bool
}

type entry struct {
	*Diagnostic
	severity Severity
	targets  []string
	prefix   string // if set, it takes the place of the program's name and the severity
	count    int    // how often it was logged, until a second target logged it too
}

// Add logs each of the errors joined in err. target is empty if they concern no single target.
func (l *Log) Add(severity Severity, target string, err error) {
	for _, err := range Split(err) {
		d := asDiagnostic(err)
		l.failed = l.failed || severity == Error

		key := string(severity) + d.Error()
		e := l.byText[key]
		if e == nil {
			if l.byText == nil {
				l.byText = map[string]*entry{}
			}
			e = &entry{Diagnostic: d, severity: severity}
			l.byText[key], l.entries = e, append(l.entries, e)
		}
		if target != "" && !slices.Contains(e.targets, target) {
			e.targets = append(e.targets, target)
		}
		if len(e.targets) <= 1 {
			e.count++
		}
	}
}

// AddLine logs information that must be printed as another program would: after that program's
// prefix, and as often as it is logged.
func (l *Log) AddLine(prefix, target, text string) {
	l.entries = append(l.entries, &entry{Diagnostic: New(text), severity: Info, targets: []string{target}, prefix: prefix, count: 1})
}

// asDiagnostic converts an error to a Diagnostic. If the error wraps a Diagnostic, the result keeps
// its notes, and the wrapper's words go before its headline.
func asDiagnostic(err error) *Diagnostic {
	text := err.Error()
	var d *Diagnostic
	if errors.As(err, &d) {
		if prefix, ok := strings.CutSuffix(text, d.Error()); ok {
			return &Diagnostic{Headline: prefix + d.Headline, Notes: d.Notes}
		}
	}
	return &Diagnostic{Headline: text}
}

// Failed reports whether an error has been logged.
func (l *Log) Failed() bool {
	return l.failed
}
