package link

import "github.com/cudalink/cudalink/linker/internal/format/cubin"

// An action is what the link does with a relocation.
type action uint8

const (
	actionDrop  action = iota
	actionApply        // the value is known now
	actionClear
	actionOmit   // its symbol is gone, or nvlink takes it to be
	actionKeep   // for the driver, which knows the addresses of code and global variables
	actionRebase // keep it, against a section that now has other inputs before this one
)

// decide says what becomes of a relocation in a section that the output keeps.
func (w *output) decide(o *object, r cubin.Relocation, field cubin.Field) action {
	s := o.symbols[r.Symbol]
	switch {
	case w.cfg.Relocatable:
		return w.decideInPart(o, r)
	case field.Use == cubin.UseYield && w.dropsYields(o) && r.Addend != 0:
		return actionApply // the opcode of NOP
	case field.Use == cubin.UseYield && w.dropsYields(o):
		return actionClear
	case field.Use == cubin.UseYield, s.IsTableBound():
		return actionDrop
	case s.fn != nil && !w.live.keeps(s.fn):
		if field.Use == cubin.UseClear {
			return actionClear
		}
		return actionOmit
	case field.Use == cubin.UseClear:
		return actionDrop
	case field.Use == cubin.UseAddress && (s.isShared() || s.role() == roleDebug || s.inConstantBank() || s.IsConstantsSize() || s.isHandle()),
		field.Use == cubin.UseAddress && s.isReserved() && !r.Type.IsMercury():
		return actionApply
	}
	return actionKeep
}

// dropsYields reports whether an input's YIELD instructions become NOP, as they may in PTX that was written
// for warps whose threads do not yield to each other. Before sm_100 that must hold of all the inputs.
func (p *program) dropsYields(o *object) bool {
	if p.arch.hasMercury {
		return o.origin.VirtualSM < cubin.FirstYieldingSM
	}
	return p.lockstep
}

func (s *symbol) inConstantBank() bool {
	if !s.InSection() {
		return false
	}
	_, ok := s.section().Type.ConstantBank()
	return ok
}

// eachRelocation checks the rows of a relocation section, and calls do with each and its action.
func (w *output) eachRelocation(o *object, table *cubin.Section, do func(cubin.Relocation, cubin.Field, action) error) error {
	size := o.relocatedSize(table.Info)
	omissions := w.omissionsOf(o, table)
	for r := range table.Relocations() {
		field := r.Type.Field()
		switch {
		case field.Use == cubin.UseUnknown || r.Type.IsMercury() != table.IsMercury():
			return o.errorf("section %s has a relocation of type %#x, which cudalink cannot link", table.Name, r.Type)
		case r.Offset > size || field.Size() > size-r.Offset:
			return o.errorf("section %s has a relocation at offset %d, past the end of its section", table.Name, r.Offset)
		}
		if _, err := o.symbolAt(r.Symbol, table); err != nil {
			return err
		}
		act := actionOmit
		if !omissions.omits(r) {
			act = w.decide(o, r, field)
		}
		if err := do(r, field, act); err != nil {
			return err
		}
	}
	return nil
}

// copyAndRelocate puts an input's code and data in the cubin.
func (w *output) copyAndRelocate(o *object) error {
	for i := range o.parts {
		if data := o.Sections[i].Data; len(data) > 0 {
			for _, at := range w.layout.copies(o, uint32(i)) {
				copy(at.section.Data[at.offset:], data)
			}
		}
	}
	for i, part := range o.parts {
		table := &o.Sections[i]
		if part.role != roleRelocations || o.parts[table.Info].role == roleCapsule {
			continue
		}
		for _, at := range w.layout.copies(o, table.Info) {
			data := at.section.Data[at.offset:]
			err := w.eachRelocation(o, table, func(r cubin.Relocation, field cubin.Field, act action) error {
				return w.relocate(data[r.Offset:], o, table, r, field, act)
			})
			if err != nil {
				return err
			}
		}
	}
	return w.fillCapsules(o)
}

// relocate changes the bytes of one relocation, if its action says so.
func (w *output) relocate(data []byte, o *object, table *cubin.Section, r cubin.Relocation, field cubin.Field, act action) (err error) {
	s, inPlace := o.symbols[r.Symbol], table.Type == cubin.TypeRel
	if inPlace {
		r.Addend = field.Addend(data)
	}
	switch {
	case act == actionClear:
		err = field.Put(data, 0)
	case act == actionRebase && inPlace:
		err = field.Put(data, w.layout.place(s).offset+uint64(r.Addend))
	case act == actionApply:
		err = w.apply(data, field, viewOf(table), s, r.Addend, o.parts[table.Info].owner)
	}
	if err != nil {
		return o.errorf("section %s: the relocation at %#x against %s: %w", o.Sections[table.Info].Name, r.Offset, s.readableName(), err)
	}
	return nil
}

func (w *output) apply(data []byte, field cubin.Field, v view, s *symbol, addend int64, user *function) error {
	address := w.layout.placeIn(v, s).offset
	switch {
	case s.isDynamicShared() && user != nil && !w.cfg.ForDebugger():
		address = w.layout.shared.dynamic[user.node]
	case s.IsConstantsSize():
		address = nowhere
		if constants := w.layout.joined[cubin.UserConstants]; constants != nil {
			address = constants.Size
		}
	}
	if field.HasBank && s.inConstantBank() {
		bank, _ := s.section().Type.ConstantBank()
		field.PutBank(data, bank)
	}
	return field.Put(data, address+uint64(addend))
}
