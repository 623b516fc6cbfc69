package describe

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/callgraph"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/emit"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// Results are the results of the earlier passes.
type Results struct {
	Program *program.Program
	Calls   *callgraph.Graph
	Live    *marklive.Liveness
	Graph   *reach.Graph
	Needs   *propagate.Needs
	Layout  *layout.Layout
	Output  *emit.Output
}

type describer struct {
	Results
	sources program.Sources
	nodes   []*Item // by node of the call graph
	items   map[*program.Symbol]*Item
}

// Link describes a finished link.
func Link(r Results) *Description {
	d := describer{Results: r, items: map[*program.Symbol]*Item{}}
	d.addNodes()
	all := append(d.nodes, d.variables()...)
	d.addReasons()
	cfg := r.Program.Config
	result := &Description{
		Target: cfg.Target, Items: all, Inputs: d.inputUses(), Sections: d.outputSections(),
		ConstantLimit: cubin.BankSize, SharedLimit: dialect.MaxShared(cfg.Target),
	}
	for _, s := range r.Layout.Sections {
		if s.HoldsConstantVariables() {
			result.Constant += s.Size
		}
	}
	if !cfg.Relocatable {
		result.Kernels = d.kernelUses()
	}
	return result
}

func (d *describer) newItem(kind ItemKind, s *program.Symbol) *Item {
	item := &Item{Kind: kind, Symbol: s.SourceName(), Source: d.sources.Line(s, 0), Size: s.Size}
	if s.Defined() {
		item.Input = s.Object.Name
	}
	d.items[s] = item
	return item
}

// addNodes makes an item for each node of the call graph, with its callees.
func (d *describer) addNodes() {
	for _, fn := range d.Program.Functions {
		kind := ItemFunction
		if fn.IsKernel() {
			kind = ItemKernel
		}
		d.nodes = append(d.nodes, d.newItem(kind, fn.Symbol))
	}
	for _, prototype := range d.Calls.Prototypes {
		d.nodes = append(d.nodes, &Item{Kind: ItemPointer, Symbol: prototype.String()})
	}
	lastCaller := make([]*Item, len(d.nodes))
	for n, caller := range d.nodes {
		for _, to := range d.Calls.Successors(digraph.Node(n)) {
			if d.Live.IsLive(digraph.Node(n)) && d.Live.IsLive(to) && lastCaller[to] != caller {
				lastCaller[to], caller.Callees = caller, append(caller.Callees, d.nodes[to])
			}
		}
	}
}

// variables makes an item for each variable of the program.
func (d *describer) variables() (items []*Item) {
	for _, o := range d.Program.Objects {
		for s := range o.PrevailingSymbols() {
			if isVariable(s) {
				item := d.newItem(ItemVariable, s)
				item.Reason, item.KeptBy = d.variableReason(s)
				items = append(items, item)
			}
		}
	}
	return items
}

// isVariable reports whether a symbol defines a variable, as opposed to a function or one of the compiler's own labels.
func isVariable(s *program.Symbol) bool {
	switch s.Role() {
	case program.RoleDebug, program.RoleLiteralPool, program.RoleParameters:
		return false
	}
	return s.Defined() && s.Func == nil && !s.IsSectionSymbol()
}

func (d *describer) inputUses() (uses []*InputUse) {
	for _, o := range d.Program.Objects {
		use := &InputUse{Name: o.Name}
		for i := range o.Functions {
			if fn := &o.Functions[i]; d.Live.Keeps(fn) {
				use.Code, use.Functions = use.Code+o.Sections[fn.Code].Size, append(use.Functions, d.nodes[fn.Node])
			} else {
				use.RemovedCode += o.Sections[fn.Code].Size
			}
		}
		for i := range o.Own {
			s := &o.Own[i]
			switch item := d.items[s]; {
			case item == nil || item.Reason != AnyVariable || s.IsShared() || s.IsReserved():
			case s.InConstantBank():
				use.Constant += s.Size
			default:
				use.Global += s.Size
			}
		}
		uses = append(uses, use)
	}
	return uses
}
