package diag

import (
	"errors"
	"slices"
)

// A Severity says whether a diagnostic fails the command.
type Severity string

const (
	Error   Severity = "error"
	Warning Severity = "warning"
	Info    Severity = "info"
)

// A Log collects a command's diagnostics, and folds those that repeat.
type Log struct {
	entries []*entry
	byText  map[string]*entry
	failed  bool
}

type entry struct {
	*Diagnostic
	severity Severity
	targets  []string
	count    int // for the first of the targets
}

// Add logs each of the errors joined in err. target is empty for one that concerns no single target.
func (l *Log) Add(severity Severity, target string, err error) {
	for _, err := range Split(err) {
		d, ok := errors.AsType[*Diagnostic](err)
		if !ok {
			d = &Diagnostic{Headline: err.Error()}
		}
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

// Failed reports whether an error has been logged.
func (l *Log) Failed() bool {
	return l.failed
}
