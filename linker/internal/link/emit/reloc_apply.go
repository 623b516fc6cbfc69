package emit

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// applyRelocations applies some of an object's tables to its code and data, which are already in the cubin.
func (w *Output) applyRelocations(o *program.Object, tables []uint32) error {
	for _, index := range tables {
		table := w.layout.Relocations(o, index)
		if o.InputSections[table.Info].Role == program.RoleCapsule {
			continue
		}
		for _, at := range w.layout.Places(o, table.Info) {
			data := w.bytesAt(at)
			err := w.eachRelocation(o, table, func(r cubin.Relocation, field cubin.Field, act action) error {
				return w.relocate(data[r.Offset:], o, table, r, field, act)
			})
			if err != nil {
				return err
			}
		}
	}
	return w.relocateCapsules(o)
}

// changesBytes reports whether relocate has work to do for an action in this table.
func changesBytes(act action, table *cubin.Section) bool {
	return act == actionClear || act == actionApply || act == actionRebase && table.Type == cubin.TypeRel
}

// relocate changes the bytes of one relocation, if its action says so.
func (w *Output) relocate(data []byte, o *program.Object, table *cubin.Section, r cubin.Relocation, field cubin.Field, act action) (err error) {
	s, addendIsInPlace := o.Resolved[r.Symbol], table.Type == cubin.TypeRel
	if addendIsInPlace {
		r.Addend = field.Addend(data)
	}
	switch {
	case act == actionClear:
		err = field.Put(data, 0)
	case act == actionRebase && addendIsInPlace:
		err = field.Put(data, w.layout.Place(s).Offset+uint64(r.Addend))
	case act == actionApply:
		err = w.apply(data, field, program.ViewOf(table), s, r.Addend, o.InputSections[table.Info].Owner)
	}
	if err != nil {
		return o.Errorf("section %s: the relocation at %#x against %s: %w", o.Sections[table.Info].Name, r.Offset, s.ReadableName(), err)
	}
	return nil
}

// apply stores the value of a symbol in a field. user is the function that the field belongs to, or nil.
func (w *Output) apply(data []byte, field cubin.Field, v program.View, s *program.Symbol, addend int64, user *program.Function) error {
	value := w.layout.PlaceIn(v, s).Offset
	switch {
	case s.IsDynamicShared() && user != nil && !w.prog.Config.ForDebugger():
		value = w.layout.Shared.DynamicStart[user.Node]
	case s.IsConstantsSize():
		value = layout.Unplaced
		if constants := w.layout.UserConstants(); constants != nil {
			value = constants.Size
		}
	}
	if field.HasBank && s.InConstantBank() {
		bank, _ := s.Header().Type.ConstantBank()
		field.PutBank(data, bank)
	}
	return field.Put(data, value+uint64(addend))
}
