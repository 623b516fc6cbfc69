package link

import (
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// checkCompatible returns an error unless two symbols of one name can be the same thing.
func (src *sources) checkCompatible(a, b *symbol) error {
	switch {
	case a.rank() == rankStrong && b.rank() == rankStrong:
		return src.conflict("duplicate symbol", a, "", b, "")
	case a.kind() != b.kind():
		return src.conflict("symbol has two kinds", a, " as "+a.kind(), b, " as "+b.kind())
	case !sizesAgree(a, b) || !sizesAgree(b, a):
		return src.conflict("variable has two sizes", a, " with "+count(a.Size, "byte"), b, " with "+count(b.Size, "byte"))
	}
	return nil
}

// sizesAgree reports whether a's size lets it be the same variable as b.
func sizesAgree(a, b *symbol) bool {
	switch {
	case a.isFunction(), !a.Defined() && a.Size == 0, !b.Defined() && b.Size == 0:
		return true
	case a.rank() == rankCommon && b.rank() > rankCommon:
		return a.Size <= b.Size
	}
	return a.Size == b.Size || a.rank() == rankCommon || b.rank() == rankCommon
}

func (s *symbol) kind() string {
	switch {
	case s.IsKernel():
		return "a kernel"
	case s.isFunction():
		return "a function"
	case s.Type() == cubin.SymbolTexture:
		return "a texture"
	case s.Type() == cubin.SymbolSurface:
		return "a surface"
	case s.Space() == cubin.SpaceShared:
		return "a __shared__ variable"
	case s.Space() == cubin.SpaceConstant:
		return "a __constant__ variable"
	case s.Other&cubin.OtherManaged != 0:
		return "a __managed__ variable"
	}
	return "a __device__ variable"
}

func (g *callGraph) prototype(id prototypeID) cubin.Prototype {
	return cubin.Prototype(g.prototypes[id])
}

// declare takes a function's row of .nv.prototype, for which s is the input's own symbol.
// As in nvlink, it must agree with the latest input that had a row or took the address.
func (r *callGraphReader) declare(s *symbol, fn *function, id prototypeID) {
	if latest := r.latest[fn.node]; latest.from != nil && latest.id != id {
		a, b := r.prototype(latest.id), r.prototype(id)
		// Calls to the driver have a convention of their own, which a program's own malloc may ignore.
		if a.Signature() != b.Signature() || !cubin.DriverProvides(fn.Name) {
			r.mismatches = append(r.mismatches, r.sources.prototypeConflict(latest.from, a, s, b))
			return
		}
	}
	r.latest[fn.node] = prototype{id, s}
	r.declared[fn.node] = prototype{id, s}
}

func (src *sources) prototypeConflict(a *symbol, ofA cubin.Prototype, b *symbol, ofB cubin.Prototype) error {
	if ofA.Signature() == ofB.Signature() {
		const text = " with convention %q"
		return src.conflict("function has two calling conventions", a, fmt.Sprintf(text, ofA.Convention()), b, fmt.Sprintf(text, ofB.Convention()))
	}
	return src.conflict("function has two prototypes", a, " as "+ofA.String(), b, " as "+ofB.String())
}

// conflict returns an error that locates two symbols of one name, and says how each input has it.
func (src *sources) conflict(problem string, a *symbol, howA string, b *symbol, howB string) error {
	note := func(s *symbol, how string) diag.Note {
		verb := "declared"
		if s.Defined() {
			verb = "defined"
		}
		return diag.Note{Text: verb + how, Input: s.obj.name, Source: src.line(s, 0)}
	}
	return &diag.Diagnostic{Headline: problem + ": " + a.readableName(), Notes: []diag.Note{note(a, howA), note(b, howB)}}
}
