package describe

import (
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// variableReason says why the output has a variable.
func (d *describer) variableReason(s *program.Symbol) (Reason, *Item) {
	if d.Layout.Place(s).Section == nil {
		return Removed, nil
	}
	if v := d.Layout.Shared.Variables[s]; v != nil {
		for _, fn := range v.Users {
			if d.Live.IsLive(fn.Node) {
				return Used, d.nodes[fn.Node]
			}
		}
	}
	return AnyVariable, nil
}

// addReasons says why each function is live. Marking records the caller of a function that is
// called. For the other live functions it records no cause, so this works the cause out again.
func (d *describer) addReasons() {
	cfg, functions := d.Program.Config, d.Program.Functions
	patterns := cfg.KernelPatterns()
	for n, item := range d.nodes {
		node := digraph.Node(n)
		switch by := d.Live.KeptBy(node); {
		case by == digraph.Unreached, item.Kind == ItemPointer && by == node:
		case by != node:
			item.Reason, item.KeptBy = Called, d.nodes[by]
		case cfg.Debug || cfg.Relocatable:
			item.Reason = FlagKeepsCode
		case d.Live.IsRoot(node) && functions[n].ReplacesDriverFunction():
			item.Reason = ReplacesDriverFunction
		case item.Kind != ItemKernel || item.Input == "" || patterns != nil && !patterns.Matches(functions[n].Name):
			item.Reason = AddressTaken
		case patterns == nil:
			item.Reason = AnyKernel
		case len(cfg.KernelsUsed) > 0:
			item.Reason = FlagNames
		default:
			item.Reason = HostLaunches
		}
	}
	d.findAddressTakers()
}

// findAddressTakers says who takes the address of each function that is live for that reason alone.
func (d *describer) findAddressTakers() {
	offer := func(item, taker *Item) {
		if item.Reason == AddressTaken && taker != item && clarity(taker) > clarity(item.KeptBy) {
			item.KeptBy = taker
		}
	}
	for _, e := range d.Calls.References {
		offer(d.nodes[e.To], d.nodes[e.From])
	}
	isTaken := func(s *program.Symbol) bool { return d.items[s] != nil && d.items[s].Reason == AddressTaken }
	for s, referrers := range d.Program.Referrers(isTaken) {
		for _, r := range referrers {
			if r.Func == nil && !d.Layout.IsDropped(r.Symbol) {
				offer(d.items[s], d.items[r.Symbol])
			}
		}
	}
}

// clarity ranks the takers of an address by how well they explain it to a user.
// A variable that holds the address is best, then live code, and then dead code.
func clarity(taker *Item) int {
	switch {
	case taker == nil:
		return 0
	case taker.Reason == Removed:
		return 1
	case taker.Kind != ItemVariable:
		return 2
	}
	return 3
}
