// Package linktest makes small relocatable cubins for the unit tests of the passes.
//
// A test describes each object by its functions and variables, and needs no compiler. The cubins
// have the sections that the compiler would write, but their code is only zeros and relocations.
package linktest

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link/callgraph"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// An Object describes one relocatable cubin.
type Object struct {
	Toolkit cubin.Toolkit // CUDA 13.0 if zero
	SM, PTX int           // the link's target if zero
	Funcs   []Func
	Vars    []Var
	Tables  []Table
}

// A Func describes a function. A function that it refers to and that its object lacks is declared undefined.
type Func struct {
	Name                 string
	Kernel, Weak, Static bool
	Registers, Stack     uint32
	Prototype            string // for .nv.prototype, and for pointers to it
	Attributes           []cubin.Attribute
	Literals             int // the size of its literal pool

	Calls          []string
	CallsPointers  []string // prototypes
	TakesAddressOf []string
	Uses           []string // variables; the n-th instruction has the address of the n-th in its second word
	Opcodes        []uint16 // of further instructions
}

// A Space is a kind of variable.
type Space uint8

// The kinds of variables.
const (
	Global Space = iota
	Constant
	Shared
	Common
	Texture
)

// A Var describes a variable.
type Var struct {
	Name                 string
	Space                Space
	Size                 uint64
	Align                uint32 // four if zero
	Weak, Static, Extern bool
	Fill                 byte   // its initial bytes
	PointsTo             string // a variable or function whose address its first eight bytes hold
}

// A Table is any other section.
type Table struct {
	Name       string
	Type       cubin.SectionType
	Data       []byte
	References map[uint64]string // the offset of each 64-bit address, and the function that it refers to
}

// Target returns the target with a name such as "sm_90".
func Target(name string) target.Target {
	t, ok := target.Parse(name)
	if !ok {
		panic("unknown target " + name)
	}
	return t
}

// Inputs builds the objects, which are named a.cubin, b.cubin and so on. It sets the target to sm_80 if the config has none.
func Inputs(cfg *program.Config, objects ...Object) []program.Input {
	if cfg.Target.SM == 0 {
		cfg.Target = Target("sm_80")
	}
	inputs := make([]program.Input, len(objects))
	for i, o := range objects {
		inputs[i] = program.Input{Name: string(rune('a'+i)) + ".cubin", Cubin: build(o, cfg.Target.SM)}
	}
	return inputs
}

// Resolve builds, reads and resolves the objects.
func Resolve(cfg program.Config, objects ...Object) (*program.Program, error) {
	p, err := program.Read(&cfg, Inputs(&cfg, objects...))
	if err != nil {
		return nil, err
	}
	return p, program.Resolve(p)
}

// Marked holds the results of the passes that all later passes need.
type Marked struct {
	Program *program.Program
	Calls   *callgraph.Graph
	Live    *marklive.Liveness
	Graph   *reach.Graph
}

// Mark runs those passes on the objects. They must succeed.
func Mark(t testing.TB, cfg program.Config, objects ...Object) (m Marked) {
	t.Helper()
	var err error
	if m.Program, err = Resolve(cfg, objects...); err != nil {
		t.Fatal(err)
	}
	if m.Calls, err = callgraph.Build(m.Program); err != nil {
		t.Fatal(err)
	}
	m.Live = marklive.Mark(m.Program, m.Calls)
	m.Graph = reach.Condense(m.Program, m.Calls, m.Live)
	return m
}

// Symbol returns the first prevailing symbol of a name.
func (m Marked) Symbol(name string) *program.Symbol {
	for _, o := range m.Program.Objects {
		for s := range o.PrevailingSymbols() {
			if s.Name == name {
				return s
			}
		}
	}
	panic("no symbol " + name)
}

// Func returns the prevailing function of a name.
func (m Marked) Func(name string) *program.Function { return m.Symbol(name).Func }

// Names returns the names of some functions, sorted and joined by spaces.
func (m Marked) Names(nodes []digraph.Node) string {
	names := make([]string, len(nodes))
	for i, n := range nodes {
		names[i] = m.Program.Functions[n].Name
	}
	slices.Sort(names)
	return strings.Join(names, " ")
}

// CheckMessage fails the test unless there is an error whose text has all the parts. With no parts, there must be no error.
func CheckMessage(t testing.TB, err error, parts ...string) {
	t.Helper()
	if (err == nil) != (len(parts) == 0) {
		t.Fatalf("got the error %v, want one that says %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("the message lacks %q:\n%v", part, err)
		}
	}
}

// Join returns the warnings as one error, or nil if there are none.
func Join(warnings []*diag.Diagnostic) error {
	errs := make([]error, len(warnings))
	for i, w := range warnings {
		errs[i] = w
	}
	return errors.Join(errs...)
}
