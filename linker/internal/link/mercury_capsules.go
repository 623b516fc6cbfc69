package link

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/capsule"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A capsuleFiller relocates the capsules of one input, and reuses its slices between them.
type capsuleFiller struct {
	*output
	applied [viewCount][]cubin.Relocation
	fields  []capsule.Field
}

// fillCapsules relocates an input's capsules, which have been copied to the cubin.
func (w *output) fillCapsules(o *object) error {
	f := capsuleFiller{output: w}
	for i := range o.bodies {
		if fn := &o.bodies[i]; o.parts[fn.code].twin != 0 && w.live.keeps(fn) {
			if err := f.fill(fn); err != nil {
				return err
			}
		}
	}
	return nil
}

// fill finds the instruction of each Mercury relocation through its twin: both
// views list the relocations that a link applies in the same order of offsets.
func (f *capsuleFiller) fill(fn *function) (err error) {
	o, code := fn.obj, f.layout.code(fn)
	for v, index := range [viewCount]uint32{fn.code, o.parts[fn.code].twin} {
		if f.applied[v], err = f.appendApplied(f.applied[v][:0], o, index); err != nil {
			return err
		}
	}
	machine, mercury := f.applied[machineView], f.applied[mercuryView]
	if !slices.EqualFunc(machine, mercury, func(a, b cubin.Relocation) bool { return a.Symbol == b.Symbol && a.Addend == b.Addend }) {
		return refuseCapsule(fn, "has other relocations than the machine code")
	}
	f.fields = f.fields[:0]
	for i, r := range mercury {
		var value [8]byte
		field := r.Type.Field()
		if err := f.apply(value[:], field, mercuryView, o.symbols[r.Symbol], r.Addend, fn); err != nil {
			return refuseCapsule(fn, fmt.Sprintf("cannot take the relocation at %#x: %v", r.Offset, err))
		}
		f.fields = append(f.fields, capsule.Field{
			Code: machine[i].Offset, Mercury: r.Offset, Size: field.Size(), Value: binary.LittleEndian.Uint64(value[:]),
		})
	}
	if err := capsule.Relocate(code.twin.Data, code.Size, f.fields); err != nil {
		return refuseCapsule(fn, err.Error())
	}
	capsule.SetCodeSection(code.twin.Data, code.index)
	return nil
}

// appendApplied adds the relocations of a function's code or capsule that the link applies in both views.
func (w *output) appendApplied(list []cubin.Relocation, o *object, section uint32) ([]cubin.Relocation, error) {
	table := o.parts[section].relocations
	if table == 0 {
		return list, nil
	}
	err := w.eachRelocation(o, &o.Sections[table], func(r cubin.Relocation, field cubin.Field, act action) error {
		if act == actionApply && field.Use != cubin.UseYield && !o.symbols[r.Symbol].isReserved() {
			list = append(list, r)
		}
		return nil
	})
	slices.SortFunc(list, func(a, b cubin.Relocation) int { return cmp.Compare(a.Offset, b.Offset) })
	return list, err
}

func refuseCapsule(fn *function, problem string) error {
	return refuse(fmt.Sprintf("cannot link the Mercury code of %s: its capsule %s", diag.Demangle(fn.Name), problem),
		diag.Note{Text: "defined", Input: fn.obj.name})
}
