package random

type linkage int

const (
	external      linkage = iota
	internal              // static; other files use the same name
	inlined               // weak, as an inline function
	templated             // weak, as an instance of a template
	strongAndWeak         // strong in one file and weak in another
)

// A symbol is what variables, functions and kernels have in common.
type symbol struct {
	name    string
	linkage linkage
	file    int // where it is defined
}

func (s symbol) declaredIn() int {
	if s.linkage == internal {
		return s.file
	}
	return inHeader
}

func (s symbol) visibleIn(file int) bool { return s.linkage != internal || s.file == file }

// reference returns the expression by which code refers to the symbol. For a template, it picks one instance.
func (s symbol) reference(g *generator) string {
	if s.linkage == templated {
		return s.name + pick(g, "<1>", "<1>", "<2>")
	}
	return s.name
}

// prefix returns the keywords that go before the symbol's declaration.
func (s symbol) prefix() string {
	return map[linkage]string{internal: "static ", inlined: "inline ", templated: "template <int N> "}[s.linkage]
}
