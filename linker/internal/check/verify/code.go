package verify

import (
	"bytes"
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// checkCode compares each of the cubin's functions with its input's. It returns the uses of each
// live function, by node.
func (c *checker) checkCode(calls *calls) [][]use {
	uses := make([][]use, len(calls.live))
	parallel.Ranges(len(c.entities), func(start, end int) {
		f := &fieldCheck{checker: c, property: Code}
		for _, e := range c.entities[start:end] {
			if e.kind != kindFunction || e.out == 0 {
				continue
			}
			f.owner, f.live, f.uses, f.applied = e, calls.live[e.node], f.uses[:0], f.applied[:0]
			if f.checkFunction(); f.live && len(f.uses) > 0 {
				slices.SortFunc(f.uses, use.compare)
				uses[e.node] = slices.Clone(slices.Compact(f.uses))
			}
		}
	})
	return uses
}

func (f *fieldCheck) checkFunction() {
	e, out := f.owner, f.checker.out
	symbol, section := &out.Symbols[e.out], &out.Sections[out.Symbols[e.out].Section]
	if symbol.Other != e.Other || symbol.Value != 0 || symbol.Size > section.Size || section.Align < e.section().Align {
		f.fail(Code, "the symbol or the section of %s does not describe it as its input does", e)
	}
	if e.IsKernel() {
		f.checkParameters()
	}
	p, _ := f.pieceOf(e.definition, e.out, sass, &f.scratch)
	change := p.difference(false, &f.scratch)
	if change != "" && f.mayRegenerate(e.definition) {
		if change = p.difference(true, &f.scratch); change == "" {
			f.skip("the scheduling of code that nvlink generated again", e.Name)
		}
	}
	if change != "" && f.wasRewritten() {
		f.skip("code that nvlink generated again, with other instructions", e.Name)
		e.rewritten = true
		return
	}
	if change != "" {
		f.fail(Code, "%s is no copy that the inputs permit: %s", e, change)
		return
	}
	if symbol.Size != e.Size {
		f.fail(Code, "the symbol of %s has the size %d, not %d", e, symbol.Size, e.Size)
	}
	f.checkFields(p)
	f.checkAttributes()
	if out.views() == views {
		f.checkCapsule()
	}
}

// checkParameters checks the constant bank in which a kernel gets its parameters.
func (f *fieldCheck) checkParameters() {
	e, out := f.owner, f.checker.out
	from, to := e.body(), out.bodyAt(e.out)
	want, got := &e.input.Sections[from.parameters], &out.Sections[to.parameters]
	switch {
	case got.Size < want.Size:
		f.fail(Data, "the parameter bank of %s has %d bytes, but needs %d", e, got.Size, want.Size)
	case !bytes.HasPrefix(got.Data, want.Data):
		f.fail(Data, "the parameter bank of %s does not have its initial bytes", e)
	case from.needs[sass].parameterBank != 0 && out.Symbols[to.needs[sass].parameterBank].Section != to.parameters:
		f.fail(Data, "the attributes of %s do not name its parameter bank", e)
	}
}

// readableName returns the name of a symbol of the cubin for a message.
func readableName(s *cubin.Symbol) string {
	if s.Name == "" || s.Type() == elf.STT_SECTION {
		return "no function or variable"
	}
	return diag.Demangle(s.SourceName())
}
