package verify

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A Kind says what a fault is about.
type Kind uint8

// The six properties of a correct link, each followed by the kinds of its faults that a caller may need to tell apart.
const (
	Container Kind = iota
	Closure
	Code
	Yield // a YIELD has become neither itself nor NOP
	Data
	InitialValue // a variable is outside its section, or has other bytes
	Alignment
	NullPointer // an address is left out of a variable
	SharedMemory
	DynamicStart // an extern __shared__ array starts at the wrong offset
	Resources
	Barriers
	Attribute // a kernel does not say that a callee uses some feature
)

var properties = [...]string{Container: "container", Closure: "closure", Code: "code", Data: "data", SharedMemory: "shared memory", Resources: "resources", Attribute: ""}

// Property returns the name of the property that such a fault breaks, as docs/verify.md has it.
func (k Kind) Property() string {
	for properties[k] == "" {
		k--
	}
	return properties[k]
}

// A Fault is one way in which a cubin is wrong.
type Fault struct {
	Kind    Kind
	Text    string
	Symbols []string    // those that it concerns, as the symbol table has them
	Parties []diag.Note // the same, each with its input
}

// Diagnostic returns the fault as an error message.
func (f Fault) Diagnostic() *diag.Diagnostic {
	return &diag.Diagnostic{Headline: fmt.Sprintf("wrong %s: %s", f.Kind.Property(), f.Text), Notes: f.Parties}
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
func (f *findings) fail(kind Kind, format string, args ...any) {
	fault := Fault{Kind: kind}
	for _, arg := range args {
		if e, ok := arg.(*entity); ok && !slices.Contains(fault.Parties, e.note()) {
			fault.Symbols, fault.Parties = append(fault.Symbols, e.Name), append(fault.Parties, e.note())
		}
	}
	fault.Text = fmt.Sprintf(format, args...)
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
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Text, b.Text),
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
