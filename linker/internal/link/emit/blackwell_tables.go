package emit

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/blackwell"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// From sm_100 on, the Mercury view has its own attributes and relocation tables.
// They go through the same code as those of the SASS view. This file has what differs.

var attributeTypes = [program.ViewCount]cubin.SectionType{cubin.TypeInfo, cubin.TypeMercuryInfo}

// twinOf returns the same section in the other view, or nil.
func (w *Output) twinOf(s *section) *section {
	if s.from != nil {
		return w.sectionOf(s.from.Twin)
	}
	return w.graph.twins[s]
}

// codeIn returns a function's code in the SASS view, and its capsule in the Mercury view.
func (w *Output) codeIn(v program.View, fn *program.Function) *section {
	code := w.layout.Code(fn)
	if v == program.MercuryView {
		code = code.Twin
	}
	return w.sectionOf(code)
}

// newTableIn is newTable for either view. It takes the name that the table has in the SASS view.
func (w *Output) newTableIn(v program.View, name string, kind cubin.SectionType, entrySize uint32, entries []byte) *section {
	s := w.newTable(name, kind, entrySize, entries)
	if v == program.MercuryView {
		s.Name, s.Flags, s.group, s.link = cubin.MercuryPrefix+name, cubin.FlagMercury, layout.GroupMercury, w.symbols.mercury.table
	}
	return s
}

// emptyRelocationTables returns an empty table for each section that has none while its Mercury twin has one, as nvlink writes.
func (w *Output) emptyRelocationTables(tables []*section) (empty []*section) {
	for _, t := range tables {
		if !t.IsMercury() {
			continue
		}
		if sass := w.twinOf(t.info); sass != nil && sass.rela == nil {
			sass.rela = w.newTable(".rela"+sass.Name, cubin.TypeRela, t.EntSize, nil)
			sass.rela.Align, sass.rela.info = t.Align, sass
			empty = append(empty, sass.rela)
		}
	}
	return empty
}

// hasMercuryCallGraph reports whether the Mercury view gets its own call graph. It does if any input's has one.
func hasMercuryCallGraph(p *program.Program) bool {
	if len(p.Objects) == 0 {
		return p.Arch.HasMercury && p.Dialect.MercuryCallGraph
	}
	return p.Arch.HasMercury && slices.ContainsFunc(p.Objects, func(o *program.Object) bool {
		return slices.ContainsFunc(o.Sections, func(s cubin.Section) bool { return s.Type == cubin.TypeMercuryCallGraph })
	})
}

var mercuryGraphTypes = map[cubin.SectionType]cubin.SectionType{
	cubin.TypeCallGraph: cubin.TypeMercuryCallGraph,
	cubin.TypePrototype: cubin.TypeMercuryPrototype,
}

// mercuryTables returns the twins of the call graph and of the prototypes. They share their bytes, unless the SASS calls texture helpers.
func (g *graphWriter) mercuryTables() (twins []*section) {
	g.graph.twins = map[*section]*section{}
	for _, t := range g.graph.all() {
		twin := g.newTableIn(program.MercuryView, t.Name, mercuryGraphTypes[t.Type], t.EntSize, nil)
		if t == g.graph.calls && g.symbols.mercury.lacksHelpers {
			twin.addChunk(g.callGraph(program.MercuryView))
		} else {
			twin.Size, twin.bytesOf = t.Size, t
		}
		g.graph.twins[t], twins = twin, append(twins, twin)
	}
	return twins
}

// withBlackwellCompat adds those attributes of .nv.compat that are not merged from the inputs'.
func (w *Output) withBlackwellCompat(list []cubin.Attribute) []cubin.Attribute {
	p := w.prog
	if !p.Dialect.EarlyNotes {
		approvals := longAttribute(cubin.CompatFastFinalize, blackwell.Approvals(p, w.live))
		if i := slices.IndexFunc(list, func(a cubin.Attribute) bool { return a.Kind == approvals.Kind }); i >= 0 {
			list[i] = approvals
		} else {
			list = append(list, approvals)
		}
	}
	if len(p.Objects) == 0 && p.Dialect.GeneratorVersion != 0 {
		list = append(list, cubin.Attribute{Form: cubin.FormHalf, Kind: cubin.Compat0E, Value: p.Dialect.GeneratorVersion})
	}
	return list
}
