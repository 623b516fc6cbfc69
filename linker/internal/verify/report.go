package verify

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/cudalink/cudalink/linker/internal/diag"
)

// A Property is one of the things that a correct link has.
type Property string

// The properties, as docs/verify.md names them.
const (
	Closure      Property = "closure"
	Code         Property = "code"
	Data         Property = "data"
	SharedMemory Property = "shared memory"
	Resources    Property = "resources"
	Container    Property = "container"
)

var properties = []Property{Container, Closure, Code, Data, SharedMemory, Resources}

// A Fault is one way in which a cubin is wrong.
type Fault struct {
	Property Property
	Text     string
	Parties  []diag.Note // the symbols that it concerns, each with its input
}

// Diagnostic returns the fault as an error message.
func (f Fault) Diagnostic() *diag.Diagnostic {
	return &diag.Diagnostic{Headline: fmt.Sprintf("wrong %s: %s", f.Property, f.Text), Notes: f.Parties}
}

// A Gap is something that could not be checked. It is no fault.
type Gap struct {
	What      string
	Functions []string // the symbols of those that it applies to, if not to the whole cubin
}

// A Report is the result of a check. The link is correct, as far as it could be checked, if there are no faults.
type Report struct {
	Faults []Fault
	Gaps   []Gap
}

// findings collects faults and gaps from checks that run side by side.
type findings struct {
	mu     sync.Mutex
	faults []Fault
	gaps   map[string][]string
}

// fail records a fault. Each *entity among the arguments is printed by name, and gets a note with its input.
func (f *findings) fail(p Property, format string, args ...any) {
	fault := Fault{Property: p}
	for _, arg := range args {
		if e, ok := arg.(*entity); ok && !slices.Contains(fault.Parties, e.note()) {
			fault.Parties = append(fault.Parties, e.note())
		}
	}
	fault.Text = fmt.Sprintf(format, args...)
	f.add(fault)
}

func (f *findings) add(fault Fault) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.faults = append(f.faults, fault)
}

// skip records a gap, in one function or, if that is empty, in the whole cubin.
func (f *findings) skip(what, function string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.gaps == nil {
		f.gaps = map[string][]string{}
	}
	functions := f.gaps[what]
	if function != "" {
		functions = append(functions, function)
	}
	f.gaps[what] = functions
}

// report sorts the findings, so that their order does not depend on the threads.
func (f *findings) report() (r Report) {
	compare := func(a, b Fault) int {
		return cmp.Or(slices.Index(properties, a.Property)-slices.Index(properties, b.Property), cmp.Compare(a.Text, b.Text),
			slices.CompareFunc(a.Parties, b.Parties, func(a, b diag.Note) int { return cmp.Compare(a.Input, b.Input) }))
	}
	slices.SortFunc(f.faults, compare)
	r.Faults = slices.CompactFunc(f.faults, func(a, b Fault) bool { return compare(a, b) == 0 })
	for what, functions := range f.gaps {
		slices.Sort(functions)
		r.Gaps = append(r.Gaps, Gap{what, slices.Compact(functions)})
	}
	slices.SortFunc(r.Gaps, func(a, b Gap) int { return cmp.Compare(a.What, b.What) })
	return r
}
