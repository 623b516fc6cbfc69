package verify

import (
	"bytes"
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/capsule"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// From sm_100 on, a cubin has a Mercury view beside the SASS view, and nvlink generates the SASS
// again from the Mercury code. This file checks that the two views agree, and says when SASS may
// differ from its input's. docs/internals/blackwell.md describes the Mercury view and what nvlink
// changes.

// regenerates reports whether the cubin's linker generates SASS. cudalink never does, and any other
// linker of a cubin with a Mercury view is assumed to.
func regenerates(out *object) bool {
	return out.views() == views && !slices.ContainsFunc(out.Sections, func(s cubin.Section) bool {
		return s.Name == cubin.ToolNoteSection && bytes.Contains(s.Data, []byte("\x00cudalink\x00"))
	})
}

// mayRegenerate reports whether the linker may have changed the scheduling of a function's
// instructions. nvlink does that to a kernel that calls nothing, and to code from an earlier
// toolkit or for an earlier GPU.
func (c *checker) mayRegenerate(d definition) bool {
	b := d.body()
	return c.regenerated && b != nil && (d.IsKernel() && !b.calls || c.isEarlier(d.input))
}

// isEarlier reports whether an input is from an earlier toolkit, or for an earlier GPU, than the
// cubin.
func (c *checker) isEarlier(o *object) bool {
	return o.origin.Toolkit != c.out.origin.Toolkit || o.SM() != c.out.SM()
}

// wasRewritten reports whether the linker has generated different instructions for the function.
// The capsule is the evidence: it counts the SASS instructions, so it changes with them, whereas
// damage to the SASS leaves the capsule as it was.
func (f *fieldCheck) wasRewritten() bool {
	if !f.regenerated {
		return false
	}
	e, out := f.owner, f.checker.out
	if f.isEarlier(e.input) {
		return true
	}
	before, errBefore := capsule.Entries(e.input.Sections[e.body().code[mercury]].Data)
	after, errAfter := capsule.Entries(out.Sections[out.bodyAt(e.out).code[mercury]].Data)
	return errBefore != nil || errAfter == nil &&
		!slices.EqualFunc(before, after, func(a, b capsule.Entry) bool { return a.Run == b.Run && a.Implied == b.Implied })
}

// checkCapsule checks a function's Mercury code, once its SASS has been checked.
func (f *fieldCheck) checkCapsule() {
	e, out := f.owner, f.checker.out
	if want, got := e.input.symbols[mercury][e.index].Size, out.symbols[mercury][e.out].Size; got != want {
		f.fail(Container, "Mercury's symbol of %s has the size %d, not %d", e, got, want)
	}
	p, _ := f.pieceOf(e.definition, e.out, mercury, &f.scratch)
	f.checkFields(p)
	if len(p.out.data) < cubin.WordSize || le.Uint32(p.out.data) != out.Symbols[e.out].Section {
		f.fail(Container, "the capsule of %s does not name its machine code", e)
		return
	}
	want, ok := f.expectedCapsule(&p)
	if !ok {
		f.skip("capsules in an unknown form", e.Name)
		return
	}
	change := "its size differs"
	if len(want) == len(p.out.data) {
		change = firstChange(want, p.out.data)
	}
	if change != "" && f.regenerated && f.isEarlier(e.input) {
		f.skip("capsules that nvlink converted from an earlier toolkit's", e.Name)
	} else if change != "" {
		f.fail(Container, "the capsule of %s does not agree with its machine code and its input: %s", e, change)
	}
}

// expectedCapsule returns the input's capsule, relocated with the values that the cubin has in its
// SASS. Both views list the relocations that a link applies in the same order, so they are paired
// by position.
func (f *fieldCheck) expectedCapsule(p *piece) ([]byte, bool) {
	if len(f.capsuleApplied) != len(f.applied) || len(p.in.data) < cubin.WordSize {
		return nil, false
	}
	fields := make([]capsule.Field, len(f.capsuleApplied))
	for i, r := range f.capsuleApplied {
		field := r.Type.Field()
		fields[i] = capsule.Field{Code: f.applied[i].Offset, Mercury: r.Offset, Size: field.Size(), Value: f.applied[i].value >> field.Shift}
	}
	places, err := capsule.Locate(p.in.data, f.owner.section().Size, fields)
	if err != nil {
		return nil, false
	}
	want := append(f.scratch.bytes[:0], p.in.data...)
	f.scratch.bytes = want
	copy(want, p.out.data[:cubin.WordSize])
	for i, at := range places {
		switch size := int(fields[i].Size); {
		case at == capsule.Derived:
		case !f.live && at+size <= len(p.out.data): // dead code may refer to symbols that have no address, so any value will do
			copy(want[at:at+size], p.out.data[at:])
		default:
			copy(want[at:at+size], le.AppendUint64(nil, fields[i].Value))
		}
	}
	return want, true
}

// checkViews checks that both views of the cubin have the same symbols, at the same addresses.
func (c *checker) checkViews(out *object) {
	for i := range out.symbols[mercury] {
		own, twin := &out.Symbols[i], &out.symbols[mercury][i]
		agree := own.Defined() == twin.Defined() && own.IsKernel() == twin.IsKernel() && (own.Type() == elf.STT_SECTION) == (twin.Type() == elf.STT_SECTION)
		if agree && own.Type() != elf.STT_SECTION {
			agree = own.Name == twin.Name && (own.Bind() == twin.Bind() || !own.Defined()) && own.Other&^cubin.OtherSpace == twin.Other&^cubin.OtherSpace
		}
		if b := out.bodyAt(uint32(i)); agree && b != nil && own.Value == 0 {
			agree = twin.Value == 0 && twin.Section == b.code[mercury]
		}
		if agree && own.InSection() && own.Type() == elf.STT_OBJECT && holdsVariables(&out.Sections[own.Section]) {
			agree = own.Value == twin.Value && own.Size == twin.Size && twin.InSection() && out.Sections[own.Section].Size == out.Sections[twin.Section].Size
		}
		if !agree {
			c.fail(Container, "the two symbol tables disagree on symbol %d, %s", i, readableName(own))
		}
	}
}
