package emit

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// The link knows the offsets of constant variables, shared variables and debug information, so it
// applies the relocations that ask for such an offset. Only the driver knows the addresses of code and of
// global variables, and any generic address, so the link keeps those relocations in the output.

// An action is what the link does with one relocation.
type action uint8

const (
	actionDrop   action = iota // leave the bytes as they are, and write no entry
	actionApply                // store the value now
	actionClear                // store zero
	actionKeep                 // write an entry, for the driver or for the final link
	actionRebase               // likewise, but against a section symbol, so the addend grows by the input section's offset
)

// decide says what becomes of a relocation in a section that the output keeps.
func (w *Output) decide(o *program.Object, r cubin.Relocation, field cubin.Field) action {
	s := o.Resolved[r.Symbol]
	switch {
	case w.prog.Config.Relocatable:
		return w.decideInPartialLink(s, r)
	case field.Use == cubin.UseYield && w.turnsYieldIntoNop(o) && r.Addend != 0:
		return actionApply // the addend is the opcode of NOP
	case field.Use == cubin.UseYield && w.turnsYieldIntoNop(o):
		return actionClear
	case field.Use == cubin.UseYield, s.IsUnifiedTableSymbol():
		return actionDrop
	case s.Func != nil && !w.live.Keeps(s.Func): // usually a debug table that describes a dead function
		if field.Use == cubin.UseClear {
			return actionClear
		}
		return actionDrop
	case field.Use == cubin.UseClear: // it matters only if its function is dead
		return actionDrop
	// The main rule: the field asks for an offset that the layout has fixed.
	case field.Use == cubin.UseAddress && (s.IsShared() || s.Role() == program.RoleDebug || s.InConstantBank() || s.IsConstantsSize() || s.IsTextureRef()),
		field.Use == cubin.UseAddress && s.IsReserved() && !r.Type.IsMercury():
		return actionApply
	}
	return actionKeep
}

// decideInPartialLink applies nothing. nvlink's partial link loses the relocations against shared and constant variables. Ours keeps them.
func (w *Output) decideInPartialLink(s *program.Symbol, r cubin.Relocation) action {
	switch {
	case r.Symbol != 0 && w.symbols.index[s.ID] == 0 && !s.IsDangling():
		return actionDrop // it describes a discarded copy
	case s.IsSectionSymbol():
		return actionRebase
	}
	return actionKeep
}

// predatesYield reports whether an object's PTX was written for GPUs on which the threads of a warp do not yield to each other.
func predatesYield(o *program.Object) bool { return o.Origin.PTXTarget < cubin.FirstYieldingSM }

// turnsYieldIntoNop reports whether an object's YIELD instructions become NOP, so that its warps stay
// in lockstep as their PTX expects. Before sm_100, that happens only if all the inputs have such PTX.
func (w *Output) turnsYieldIntoNop(o *program.Object) bool {
	if w.prog.Arch.HasMercury {
		return predatesYield(o)
	}
	return w.allPTXPredatesYield
}

// eachRelocation checks the entries of a relocation table, and calls do with each entry and its action.
func (w *Output) eachRelocation(o *program.Object, table *cubin.Section, do func(cubin.Relocation, cubin.Field, action) error) error {
	size := o.RelocatedSize(table.Info)
	if w.layout.IsRepacked(o, table.Info) {
		size = w.layout.OutputOf(o, o.SASSIndex(table.Info)).Size
	}
	filter := w.prog.RelocationFilter(o, table)
	for r := range table.Relocations() {
		field := r.Type.Field()
		switch {
		case field.Use == cubin.UseUnknown || r.Type.IsMercury() != table.IsMercury():
			return o.Errorf("section %s has a relocation of type %#x, which cudalink cannot link", table.Name, r.Type)
		case r.Offset > size || field.Size() > size-r.Offset:
			return o.Errorf("section %s has a relocation at offset %d, past the end of its section", table.Name, r.Offset)
		}
		if _, err := o.SymbolAt(r.Symbol, table); err != nil {
			return err
		}
		act := actionDrop
		if !filter.Drops(r) {
			act = w.decide(o, r, field)
		}
		if err := do(r, field, act); err != nil {
			return err
		}
	}
	return nil
}
