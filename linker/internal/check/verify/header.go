package verify

import (
	"bytes"
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// checkHeader checks that the cubin says which GPU it is for, and what it needs of the driver. It
// reports whether that GPU is the link's target.
func (c *checker) checkHeader(inputs []*object) bool {
	out := c.out
	if out.SM() != c.Target.SM {
		c.fail(Container, "the cubin is for sm_%d, not %s", out.SM(), c.Target)
		return false
	}
	want := cubin.Header7(c.Target.SM, out.origin)
	if out.ABI == cubin.ABI8 {
		unitNote := slices.IndexFunc(out.Sections, func(s cubin.Section) bool {
			return s.Name == cubin.UnitNoteSection || s.Name == cubin.EarlyUnitNoteSection
		})
		want = cubin.Header8(c.Target.SM, uint32(unitNote))
		note := &out.Sections[unitNote] // the origin was read from it
		if _, data := cubin.UnitNote(out.origin, note.Name == cubin.EarlyUnitNoteSection); !bytes.Equal(note.Data, data) {
			c.fail(Container, "section %s is damaged", note.Name)
		}
	}
	if want.Type = elf.ET_EXEC; c.Partial {
		want.Type = elf.ET_REL
	}
	want.Flags |= out.Flags & out.SpecificFlag()
	if out.Header != want {
		c.fail(Container, "the header has type %d, OS ABI %#x, version %d and flags %#x, not %d, %#x, %d and %#x",
			out.Type, out.OSABI, out.Version, out.Flags, want.Type, want.OSABI, want.Version, want.Flags)
	}
	if out.IsSpecific() && c.Target.Variant != target.Specific {
		c.fail(Container, "the cubin is for %s, not %s", c.Target.Specific(), c.Target)
	}
	if int(out.origin.PTXTarget) > c.Target.SM || out.origin.PTXTarget == 0 {
		c.fail(Container, "the cubin says that its PTX was for compute_%d", out.origin.PTXTarget)
	}
	if out.compat == nil && slices.ContainsFunc(inputs, func(o *object) bool { return o.compat != nil }) {
		c.fail(Container, "the cubin has no .nv.compat, which says what GPUs may run it")
	}
	for _, o := range inputs {
		if o.origin.Toolkit > out.origin.Toolkit || o.ABI > out.ABI {
			c.fail(Container, "the cubin says that it is from %s, but %s is from %s", out.origin.Toolkit, o.name, o.origin.Toolkit)
		}
		if o.IsSpecific() && !out.IsSpecific() && c.Target.Variant == target.Specific {
			c.fail(Container, "the cubin is not marked for %s alone, but the code of %s is", c.Target, o.name)
		}
	}
	return true
}
