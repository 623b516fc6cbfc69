package verify

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A Kind says what a fault is about.
type Kind uint8

// The kinds of fault. Container, Closure, Code, Data, SharedMemory and Resources are the six
// properties of a correct link. Each is followed by special cases of that property, which a caller
// may need to tell apart.
const (
	Container Kind = iota
	Closure
	Code
	Yield // a YIELD has become neither itself nor NOP
	Data
	InitialValue // a variable is outside its section, or has other bytes
	Alignment
	MovedConstant // a constant is not where code from nvcc -ewp reads it
	NullPointer   // a variable lacks the relocation for an address that it holds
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
	Symbols []string    // the symbols that it concerns, spelled as in the symbol table
	Parties []diag.Note // a note for each of those symbols, with its input

	section string // the name of the section that a fault of the container is about, if any
}

// Diagnostic returns the fault as an error message.
func (f Fault) Diagnostic() *diag.Diagnostic {
	return &diag.Diagnostic{Headline: fmt.Sprintf("wrong %s: %s", f.Kind.Property(), f.Text), Notes: f.Parties}
}

// A Gap is something that could not be checked. It is not a fault.
type Gap struct {
	What      string
	Functions []string // the symbols of the functions that it applies to; empty if it applies to the whole cubin
}

// A Report is the result of a check. The link is correct, as far as it could be checked, if there are no faults.
type Report struct {
	Faults []Fault
	Gaps   []Gap
}

// findings collects faults and gaps from checks that run in parallel.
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
	f.record(fault)
}

// failContainer records an error as a fault of the container, with the section that it is about.
func (f *findings) failContainer(err error) {
	fault := Fault{Kind: Container, Text: err.Error()}
	var inSection *cubin.SectionError
	if errors.As(err, &inSection) {
		fault.section = inSection.Section
	}
	f.record(fault)
}

func (f *findings) record(fault Fault) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.faults = append(f.faults, fault)
}

// skip records a gap in one function, or in the whole cubin if function is empty.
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
