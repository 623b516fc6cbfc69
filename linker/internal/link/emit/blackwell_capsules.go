package emit

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/capsule"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A Mercury relocation's offset counts expanded Mercury code, so it is not an offset in the
// capsule. But both views have the same relocations to apply, in the same order of offsets. So the
// n-th relocation of the SASS says which instruction the n-th Mercury relocation belongs to, and
// package capsule finds that instruction's bytes.

// A capsuleRelocator relocates the capsules of one object, and reuses its slices between them.
type capsuleRelocator struct {
	*Output
	applied [program.ViewCount][]cubin.Relocation
	fields  []capsule.Field
}

// relocateCapsules relocates an object's capsules, which are already in the cubin.
func (w *Output) relocateCapsules(o *program.Object) error {
	c := capsuleRelocator{Output: w}
	for i := range o.Functions {
		if fn := &o.Functions[i]; o.InputSections[fn.Code].Twin != 0 && w.live.Keeps(fn) {
			if err := c.relocateCapsule(fn); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *capsuleRelocator) relocateCapsule(fn *program.Function) (err error) {
	o := fn.Object
	for v, index := range [program.ViewCount]uint32{fn.Code, o.InputSections[fn.Code].Twin} {
		if c.applied[v], err = c.appendApplied(c.applied[v][:0], o, index); err != nil {
			return err
		}
	}
	sass, mercury := c.applied[program.SASSView], c.applied[program.MercuryView]
	if !slices.EqualFunc(sass, mercury, func(a, b cubin.Relocation) bool { return a.Symbol == b.Symbol && a.Addend == b.Addend }) {
		return refuseCapsule(fn, "has other relocations than the machine code")
	}
	c.fields = c.fields[:0]
	for i, r := range mercury {
		var value [8]byte
		field := r.Type.Field()
		if err := c.apply(value[:], field, program.MercuryView, o.Resolved[r.Symbol], r.Addend, fn); err != nil {
			return refuseCapsule(fn, fmt.Sprintf("cannot take the relocation at %#x: %v", r.Offset, err))
		}
		c.fields = append(c.fields, capsule.Field{
			Code: sass[i].Offset, Mercury: r.Offset, Size: field.Size(), Value: binary.LittleEndian.Uint64(value[:]),
		})
	}
	code, data := c.codeIn(program.SASSView, fn), c.codeIn(program.MercuryView, fn).Data
	if err := capsule.Relocate(data, code.Size, c.fields); err != nil {
		return refuseCapsule(fn, err.Error())
	}
	capsule.SetCodeSection(data, code.index)
	return nil
}

// appendApplied adds, in order, those relocations of a function's code or capsule that the link applies in both views.
func (w *Output) appendApplied(list []cubin.Relocation, o *program.Object, section uint32) ([]cubin.Relocation, error) {
	table := o.InputSections[section].Relocations
	if table == 0 {
		return list, nil
	}
	err := w.eachRelocation(o, &o.Sections[table], func(r cubin.Relocation, field cubin.Field, act action) error {
		if act == actionApply && field.Use != cubin.UseYield && !o.Resolved[r.Symbol].IsReserved() {
			list = append(list, r)
		}
		return nil
	})
	slices.SortFunc(list, func(a, b cubin.Relocation) int { return cmp.Compare(a.Offset, b.Offset) })
	return list, err
}

func refuseCapsule(fn *program.Function, problem string) error {
	return program.NeedsNvlink(fmt.Sprintf("cannot link the Mercury code of %s: its capsule %s", diag.Demangle(fn.Name), problem),
		diag.Note{Text: "defined", Input: fn.Object.Name})
}
