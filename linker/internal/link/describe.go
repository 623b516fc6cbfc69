package link

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A Description says what a link did, for people. Its names are views of the inputs.
type Description struct {
	Target   target.Target
	Items    []*Item // the functions, the types of pointers called, then the variables
	Kernels  []KernelUse
	Inputs   []*InputUse
	Sections []OutputSection

	Constant, ConstantLimit uint64 // bytes of __constant__ variables
	SharedLimit             uint64
}

// An Item is a function or variable, or stands for the calls through one type of pointer.
type Item struct {
	Kind   ItemKind
	Symbol string // for ItemPointer, the type
	Input  string // empty if none defines it
	Source string
	Size   uint64

	Callees []*Item // the live ones, each once
	Reason  Reason
	KeptBy  *Item // who the reason speaks of, if anyone
}

// An ItemKind says what an Item is.
type ItemKind uint8

// The kinds of items.
const (
	ItemFunction ItemKind = iota
	ItemKernel
	ItemPointer
	ItemVariable
)

// A Reason says why the output has an item.
type Reason uint8

// The reasons.
const (
	Removed       Reason = iota
	Called               // by KeptBy
	Used                 // by KeptBy
	AddressTaken         // by KeptBy, if it is known
	AnyKernel            // nothing says which kernels the host launches
	HostLaunches         // a host object names it
	FlagNames            // --kernels-used does
	FlagKeepsCode        // -g or -r
	StandsIn             // for one of the driver's functions
	AnyVariable
)

// An InputUse says how many bytes of each kind one input gave.
type InputUse struct {
	Name                                string
	Code, RemovedCode, Constant, Global uint64
	Functions                           []*Item // the live ones
}

type describer struct {
	*output
	flow    *flow
	sources sources
	nodes   []*Item // by node of the flow
	items   map[*symbol]*Item
}

func (w *output) describe(sections []*section) *Description {
	d := describer{output: w, flow: newFlow(w.program, w.calls, w.live), items: map[*symbol]*Item{}}
	d.addNodes()
	all := append(d.nodes, d.variables()...)
	d.addReasons()
	result := &Description{
		Target: w.cfg.Target, Items: all, Inputs: d.inputUses(), Sections: d.outputSections(sections),
		ConstantLimit: cubin.BankSize, SharedLimit: w.arch.maxShared(w.cfg.Target),
	}
	for _, s := range sections {
		if s.holdsConstantVariables() {
			result.Constant += s.Size
		}
	}
	if !w.cfg.Relocatable {
		result.Kernels = d.kernelUses()
	}
	return result
}

func (d *describer) newItem(kind ItemKind, s *symbol) *Item {
	item := &Item{Kind: kind, Symbol: s.SourceName(), Source: d.sources.line(s, 0), Size: s.Size}
	if s.Defined() {
		item.Input = s.obj.name
	}
	d.items[s] = item
	return item
}

func (d *describer) addNodes() {
	for _, fn := range d.functions {
		kind := ItemFunction
		if fn.IsKernel() {
			kind = ItemKernel
		}
		d.nodes = append(d.nodes, d.newItem(kind, fn.symbol))
	}
	for id := range d.calls.prototypes {
		d.nodes = append(d.nodes, &Item{Kind: ItemPointer, Symbol: d.calls.prototype(prototypeID(id)).String()})
	}
	lastCaller := make([]*Item, len(d.nodes))
	for n, caller := range d.nodes {
		for _, to := range d.calls.graph.Successors(digraph.Node(n)) {
			if d.live.has(digraph.Node(n)) && d.live.has(to) && lastCaller[to] != caller {
				lastCaller[to], caller.Callees = caller, append(caller.Callees, d.nodes[to])
			}
		}
	}
}

func (d *describer) variables() (items []*Item) {
	for _, o := range d.objects {
		for i, s := range o.symbols {
			if s != &o.own[i] || !s.Defined() || s.fn != nil || s.Type() == elf.STT_SECTION || s.role() == roleDebug || s.role() == roleLiterals || s.role() == roleParameters {
				continue
			}
			item := d.newItem(ItemVariable, s)
			if items = append(items, item); d.layout.place(s).section == nil {
				continue
			}
			item.Reason = AnyVariable
			if v := d.layout.shared.variables[s]; v != nil {
				for _, fn := range v.users {
					if d.live.has(fn.node) && item.KeptBy == nil {
						item.Reason, item.KeptBy = Used, d.nodes[fn.node]
					}
				}
			}
		}
	}
	return items
}

// addReasons tells apart the roots of mark, which itself only notes that they are roots.
func (d *describer) addReasons() {
	wanted := d.wantedKernels()
	for n, item := range d.nodes {
		switch by := d.live.keptBy[n]; {
		case by == digraph.Unreached, item.Kind == ItemPointer && by == digraph.Node(n):
		case by != digraph.Node(n):
			item.Reason, item.KeptBy = Called, d.nodes[by]
		case d.cfg.Debug || d.cfg.Relocatable:
			item.Reason = FlagKeepsCode
		case d.flow.isKernel(digraph.Node(n)) && d.functions[n].replacesDriverFunction():
			item.Reason = StandsIn
		case item.Kind != ItemKernel || item.Input == "" || wanted != nil && !wanted.Matches(d.functions[n].Name):
			item.Reason = AddressTaken
		case wanted == nil:
			item.Reason = AnyKernel
		case len(d.cfg.KernelsUsed) > 0:
			item.Reason = FlagNames
		default:
			item.Reason = HostLaunches
		}
	}

	// A variable that holds the address is the plainest cause, then live code, then dead code.
	weight := func(item *Item) int {
		switch {
		case item == nil:
			return 0
		case item.Reason == Removed:
			return 1
		case item.Kind != ItemVariable:
			return 2
		}
		return 3
	}
	offer := func(item, taker *Item) {
		if item.Reason == AddressTaken && taker != item && weight(taker) > weight(item.KeptBy) {
			item.KeptBy = taker
		}
	}
	for _, e := range d.calls.references {
		offer(d.nodes[e.To], d.nodes[e.From])
	}
	for s, referrers := range d.referrers(func(s *symbol) bool { return d.items[s] != nil && d.items[s].Reason == AddressTaken }) {
		for _, r := range referrers {
			if r.fn == nil {
				offer(d.items[s], d.items[r.symbol])
			}
		}
	}
}

func (d *describer) inputUses() (uses []*InputUse) {
	for _, o := range d.objects {
		use := &InputUse{Name: o.name}
		for i := range o.bodies {
			if fn := &o.bodies[i]; d.live.keeps(fn) {
				use.Code, use.Functions = use.Code+o.Sections[fn.code].Size, append(use.Functions, d.nodes[fn.node])
			} else {
				use.RemovedCode += o.Sections[fn.code].Size
			}
		}
		for i := range o.own {
			s := &o.own[i]
			if item := d.items[s]; item == nil || item.Reason != AnyVariable || s.isShared() || s.isReserved() {
				continue
			}
			if s.inConstantBank() {
				use.Constant += s.Size
			} else {
				use.Global += s.Size
			}
		}
		uses = append(uses, use)
	}
	return uses
}
