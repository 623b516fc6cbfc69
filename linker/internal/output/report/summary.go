package report

import (
	"cmp"
	"encoding/json"
	"io"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/link/describe"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A summary is one target's part of the report. The text, JSON and HTML forms are all made from it.
// docs/diagnostics.md describes the fields.
type summary struct {
	Target        string   `json:"target"`
	Code          uint64   `json:"code"`
	RemovedCode   uint64   `json:"removedCode"`
	Global        uint64   `json:"global"`
	Constant      uint64   `json:"constant"`
	ConstantLimit uint64   `json:"constantLimit"`
	SharedLimit   uint64   `json:"sharedLimit"`
	Kernels       []kernel `json:"kernels"` // by name
	Inputs        []input  `json:"inputs"`  // most code first
}

// splitKernels returns the program's own kernels, and those of the device runtime.
func (s *summary) splitKernels() (own, runtime []kernel) {
	for _, k := range s.Kernels {
		if k.Runtime {
			runtime = append(runtime, k)
		} else {
			own = append(own, k)
		}
	}
	return own, runtime
}

type function struct {
	Name   string `json:"name"`
	Symbol string `json:"symbol"`
	Input  string `json:"input"`
	Label  string `json:"label,omitempty"`
	Source string `json:"source,omitempty"`
}

type kernel struct {
	function
	Runtime       bool   `json:"runtime,omitempty"`
	Code          uint64 `json:"code"`
	RegisterLimit uint32 `json:"registerLimit,omitempty"`
	Registers     use    `json:"registers"`
	Stack         use    `json:"stack"`
	Shared        use    `json:"shared"`
	Constant      use    `json:"constant"`
}

type use struct {
	Amount *uint64   `json:"amount"`           // nil for a stack with no bound
	Callee *function `json:"callee,omitempty"` // nil if none needs more than the kernel itself
}

// resourceNames are in the order of kernel.uses.
var resourceNames = [...]string{"Registers", "Stack", "Shared", "Constant"}

func (k *kernel) uses() [len(resourceNames)]use {
	return [...]use{k.Registers, k.Stack, k.Shared, k.Constant}
}

type input struct {
	Name        string `json:"name"`
	Label       string `json:"label,omitempty"`
	Code        uint64 `json:"code"`
	RemovedCode uint64 `json:"removedCode"`
	Global      uint64 `json:"global"`
	Constant    uint64 `json:"constant"`

	functions []*describe.Item
}

func (l *Link) summarise(d *describe.Description) summary {
	s := summary{
		Target: d.Target.String(), Constant: d.Constant, ConstantLimit: d.ConstantLimit, SharedLimit: d.SharedLimit,
		Kernels: []kernel{}, Inputs: []input{},
	}
	for _, k := range d.Kernels {
		useOf := func(u describe.Use) use {
			if u.From == nil || u.From == k.Item {
				return use{Amount: &u.Amount}
			}
			from := l.function(u.From)
			return use{&u.Amount, &from}
		}
		row := kernel{l.function(k.Item), l.Runtime[k.Input], k.Size, k.RegisterLimit, useOf(k.Registers), useOf(k.Stack), useOf(k.Shared), useOf(k.Constant)}
		if k.Recursive {
			row.Stack.Amount = nil
		}
		s.Kernels = append(s.Kernels, row)
	}
	for _, in := range d.Inputs {
		s.Inputs = append(s.Inputs, input{in.Name, l.Label(in.Name), in.Code, in.RemovedCode, in.Global, in.Constant, in.Functions})
		s.Code, s.RemovedCode, s.Global = s.Code+in.Code, s.RemovedCode+in.RemovedCode, s.Global+in.Global
	}
	slices.SortStableFunc(s.Kernels, func(a, b kernel) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortStableFunc(s.Inputs, func(a, b input) int { return cmp.Compare(b.Code, a.Code) })
	return s
}

func (l *Link) function(item *describe.Item) function {
	return function{diag.Demangle(item.Symbol), item.Symbol, item.Input, l.Label(item.Input), item.Source}
}

// WriteJSON writes the report as one object.
func (l *Link) WriteJSON(w io.Writer) error {
	targets := make([]summary, len(l.Targets))
	for i, d := range l.Targets {
		targets[i] = l.summarise(d)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Targets     []summary    `json:"targets"`
		DeviceBytes *DeviceBytes `json:"deviceBytes,omitempty"`
	}{targets, l.DeviceBytes})
}
