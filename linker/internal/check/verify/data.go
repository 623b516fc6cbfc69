package verify

import (
	"cmp"
	"debug/elf"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

const globalPrefix = ".nv.global"

// holdsVariables reports whether a section of the SASS view is for __device__ or __constant__
// variables.
func holdsVariables(s *cubin.Section) bool {
	_, isConstant := bankOf(s)
	return isConstant && s.Info == 0 || strings.HasPrefix(s.Name, globalPrefix)
}

// checkVariables checks the address and the initial value of each variable that the cubin has.
func (c *checker) checkVariables() {
	var variables []*entity
	for _, e := range c.entities {
		if e.kind.isVariable() && e.out != 0 {
			variables = append(variables, e)
		}
	}
	parallel.Ranges(len(variables), func(start, end int) {
		f := &fieldCheck{checker: c, property: Data, live: true}
		for _, e := range variables[start:end] {
			f.owner, f.uses, f.applied = e, f.uses[:0], f.applied[:0]
			f.checkVariable()
		}
	})
	c.checkNoOverlap(variables)
}

func (f *fieldCheck) checkVariable() {
	e, out := f.owner, f.checker.out
	symbol := &out.Symbols[e.out]
	section := &out.Sections[symbol.Section]
	switch {
	case spaceOf(section) != e.space():
		f.fail(Data, "%s is in section %s, which is in another memory space", e, section.Name)
		return
	case symbol.Size != e.Size:
		f.fail(Data, "%s has %d bytes, not %d", e, symbol.Size, e.Size)
		return
	case symbol.Other&^cubin.OtherSpace != e.Other&^cubin.OtherSpace, symbol.Type() != elf.STT_OBJECT && symbol.Type() != e.Type():
		f.fail(Data, "the symbol of %s does not describe it as its input does", e)
	}
	// A constant bank starts at address zero. The driver chooses the address of a section of global
	// variables, so that section must be aligned too.
	if align := e.alignment(); symbol.Value%align != 0 {
		f.fail(Alignment, "%s is at %#x, but may need to be aligned to %d bytes", e, symbol.Value, align)
	} else if e.kind == kindGlobal && uint64(max(section.Align, 1)) < align {
		f.fail(Alignment, "%s may need to be aligned to %d bytes, but section %s is aligned to %d", e, align, section.Name, section.Align)
	}
	for v := range out.views() {
		if e.kind == kindReservedShared && (v == mercury || f.Partial) {
			break // it has no contents
		}
		p, ok := f.pieceOf(e.definition, e.out, v, &f.scratch)
		if f.view = v; !ok {
			f.fail(InitialValue, "%s, with %d bytes at %#x, is not inside section %s, which has %d", e, symbol.Size, symbol.Value, section.Name, section.Size)
			return
		}
		if change := p.difference(false, &f.scratch); change != "" {
			f.fail(InitialValue, "%s does not have its initial value%s: %s", e, f.view.phrase(), change)
			return
		}
		f.checkFields(p)
	}
}

// spaceOf names the memory space of a section of variables. A linker may put zeroed and initialised ones together.
func spaceOf(s *cubin.Section) string {
	if strings.HasPrefix(s.Name, globalPrefix) {
		return globalPrefix
	}
	return s.Name
}

func (e *entity) space() string {
	if e.Section == cubin.SectionCommon {
		return globalPrefix
	}
	return spaceOf(e.section())
}

// alignment returns the strictest alignment that code may assume for a variable. A cubin does not
// record it for __device__ and __constant__ variables. For those it is the greatest power of two
// that divides the variable's offset, its size and its section's alignment in the input.
func (e *entity) alignment() uint64 {
	if !e.InSection() || e.kind != kindGlobal && e.kind != kindConstant {
		return max(e.align, 1)
	}
	bits := e.Value | e.Size | uint64(max(e.section().Align, 1))
	return bits & -bits
}

// checkNoOverlap checks that no two variables share a byte.
func (c *checker) checkNoOverlap(variables []*entity) {
	at := func(e *entity) *cubin.Symbol { return &c.out.Symbols[e.out] }
	variables = slices.DeleteFunc(variables, func(e *entity) bool { return e.Size == 0 || c.Partial && e.kind == kindReservedShared })
	slices.SortStableFunc(variables, func(a, b *entity) int {
		return cmp.Or(cmp.Compare(at(a).Section, at(b).Section), cmp.Compare(at(a).Value, at(b).Value))
	})
	var furthest *entity
	for _, e := range variables {
		if furthest == nil || at(furthest).Section != at(e).Section {
			furthest = e
			continue
		}
		end := at(furthest).Value + furthest.Size
		if at(e).Value < end {
			c.fail(Data, "%s overlaps %s", e, furthest)
		}
		if at(e).Value+e.Size > end {
			furthest = e
		}
	}
}
