package link

import (
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

var infoTypes = [viewCount]cubin.SectionType{cubin.TypeInfo, cubin.TypeMercuryInfo}

// views returns the number of views that the architecture's cubins have.
func (a *arch) views() view {
	if a.hasMercury {
		return viewCount
	}
	return 1
}

// in returns the section of a view that stands for this section of the machine view.
func (s *section) in(v view) *section {
	if v == mercuryView {
		return s.twin
	}
	return s
}

// tableIn is table for either view. The name is the machine view's.
func (w *output) tableIn(v view, name string, kind cubin.SectionType, rowSize uint32, rows []byte) *section {
	s := w.table(name, kind, rowSize, rows)
	if v == mercuryView {
		s.Name, s.Flags, s.group, s.link = cubin.MercuryPrefix+name, cubin.FlagMercury, groupMercury, w.symbols.mercury.table
	}
	return s
}

// emptyRelocationSections returns a table for each section that has none, though its Mercury twin does.
func (w *output) emptyRelocationSections(tables []*section) (empty []*section) {
	for _, t := range tables {
		if target := t.info.twin; t.IsMercury() && target != nil && target.rela == nil {
			target.rela = w.table(".rela"+target.Name, cubin.TypeRela, t.EntSize, nil)
			target.rela.Flags, target.rela.Align, target.rela.info = elf.SHF_INFO_LINK, t.Align, target
			empty = append(empty, target.rela)
		}
	}
	return empty
}

var mercuryGraphTypes = map[cubin.SectionType]cubin.SectionType{
	cubin.TypeCallGraph: cubin.TypeMercuryCallGraph,
	cubin.TypePrototype: cubin.TypeMercuryPrototype,
}

// mercuryGraphTables returns copies of the call graph and the prototypes, if an
// input has such copies. Before CUDA 13.4, the two views share those tables.
func (w *output) mercuryGraphTables(tables []*section) (copies []*section) {
	if !w.hasMercuryCallGraph() {
		return nil
	}
	for _, t := range tables {
		twin := w.tableIn(mercuryView, t.Name, mercuryGraphTypes[t.Type], t.EntSize, nil)
		twin.Size, twin.bytesOf = t.Size, t
		t.setTwin(twin)
		copies = append(copies, twin)
	}
	return copies
}

// firstMercuryCallGraph is the first toolkit that gives Mercury a call graph of its own.
const firstMercuryCallGraph cubin.Toolkit = 134

func (p *program) hasMercuryCallGraph() bool {
	if len(p.objects) == 0 {
		return p.arch.hasMercury && p.origin.Toolkit >= firstMercuryCallGraph
	}
	return p.arch.hasMercury && slices.ContainsFunc(p.objects, func(o *object) bool {
		return slices.ContainsFunc(o.Sections, func(s cubin.Section) bool { return s.Type == cubin.TypeMercuryCallGraph })
	})
}
