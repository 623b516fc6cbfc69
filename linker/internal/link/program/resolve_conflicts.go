package program

import (
	"bytes"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// checkCompatible returns an error unless two symbols of one name can stand for the same thing.
func (src *Sources) checkCompatible(a, b *Symbol) error {
	switch {
	case a.rank() == rankStrong && b.rank() == rankStrong:
		return src.Conflict("duplicate symbol", a, "", b, "", duplicateAdvice(a, b)...)
	case a.kind() != b.kind():
		return src.Conflict("symbol has two kinds", a, " as "+a.kind(), b, " as "+b.kind(), SameDeclaration)
	case !sizesAgree(a, b) || !sizesAgree(b, a):
		return src.Conflict("variable has two sizes", a, " with "+diag.Count(a.Size, "byte"), b, " with "+diag.Count(b.Size, "byte"),
			diag.Advice("declare it in one header, and compile both files with the same macros, since those may change its type or length"))
	}
	return nil
}

// SameDeclaration is the advice for two inputs that disagree on what a symbol is.
var SameDeclaration = diag.Advice("declare it in one header that both files include; if they mean different things, rename one or make it static")

// duplicateAdvice says how to mend two strong definitions of one name.
func duplicateAdvice(a, b *Symbol) []diag.Note {
	if bytes.Equal(a.Object.Bytes, b.Object.Bytes) {
		return []diag.Note{diag.Advice("the two inputs hold the same code; leave one of them out")}
	}
	notes := []diag.Note{diag.Advice("define a variable in one file, and declare it extern elsewhere; make it static if each file needs its own")}
	switch {
	case a.IsKernel():
		notes[0] = diag.Advice("define a kernel in one file, and only declare it elsewhere; make it static if each file needs its own")
	case a.IsFunction():
		notes[0] = diag.Advice("mark a function inline if a header defines it; otherwise remove one definition, or make it static")
	}
	if a.Object.inArchive || b.Object.inArchive {
		notes = append(notes, diag.Advice("every member of an archive is linked; after --no-whole-archive, only those that are needed"))
	}
	return notes
}

// sizesAgree reports whether a's size lets it be the same variable as b. A declaration may
// leave the size out, and a common variable may be smaller than the definition that prevails over it.
func sizesAgree(a, b *Symbol) bool {
	switch {
	case a.IsFunction(), !a.Defined() && a.Size == 0, !b.Defined() && b.Size == 0:
		return true
	case a.rank() == rankCommon && b.rank() > rankCommon:
		return a.Size <= b.Size
	}
	return a.Size == b.Size || a.rank() == rankCommon || b.rank() == rankCommon
}

func (s *Symbol) kind() string {
	switch {
	case s.IsKernel():
		return "a kernel"
	case s.IsFunction():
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

// Conflict returns an error that locates two symbols of one name. howA and howB say how each
// input has the symbol, as in " with 4 bytes", and may be empty.
func (src *Sources) Conflict(problem string, a *Symbol, howA string, b *Symbol, howB string, advice ...diag.Note) error {
	note := func(s *Symbol, how string) diag.Note {
		verb := "declared"
		if s.Defined() {
			verb = "defined"
		}
		return diag.Note{Text: verb + how, Input: s.Object.Name, Source: src.Line(s, 0)}
	}
	return &diag.Diagnostic{Headline: problem + ": " + a.ReadableName(), Notes: append([]diag.Note{note(a, howA), note(b, howB)}, advice...)}
}
