package emit

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A section is a section of the output: a table, or a copy of one of the layout's sections.
type section struct {
	cubin.Section
	from *layout.Section // nil for a table

	// These become the header's Link, Info and BytesOf, once the sections have their indexes.
	link, info, bytesOf *section

	rel, rela *section // its relocation tables
	chunks    [][]byte // the contents of a table that several inputs add entries to

	index      uint32
	symbol     uint32 // the index of its section symbol, or zero
	group      layout.Group
	noSymbol   bool
	borrowed   bool // its bytes stay in the inputs, so it has no Data
	noInfoLink bool // it lacks SHF_INFO_LINK in every dialect
}

// copyLayoutSections makes the output's own form of each section of the layout, so that the layout stays unchanged.
func (w *Output) copyLayoutSections() {
	laidOut := w.layout.Sections
	w.byLayoutID, w.contents = make([]section, 1+len(laidOut)), make([]*section, len(laidOut))
	w.byLayoutID[0].noSymbol = true // it stands for every section that the output leaves out
	parallel.Ranges(len(laidOut), func(start, end int) {
		for i := start; i < end; i++ {
			from := laidOut[i]
			s := &w.byLayoutID[from.ID]
			s.Section, s.from, s.info, s.bytesOf = from.Section, from, w.sectionOf(from.BelongsTo), w.sectionOf(from.SharesBytesWith)
			s.group, s.noSymbol, s.noInfoLink = from.Group, from.NoSymbol, from.NoInfoLink
			w.contents[i] = s
		}
	})
}

// sectionOf returns the output's form of a section of the layout, or nil for nil.
func (w *Output) sectionOf(s *layout.Section) *section {
	if s == nil {
		return nil
	}
	return &w.byLayoutID[s.ID]
}

// function returns the function whose code or capsule the section holds, or nil.
func (s *section) function() *program.Function {
	if s.from == nil {
		return nil
	}
	return s.from.Func
}

// newTable returns a section whose entries refer to the symbol table.
func (w *Output) newTable(name string, kind cubin.SectionType, entrySize uint32, entries []byte) *section {
	return &section{group: layout.GroupTables, link: w.symbols.table, Section: cubin.Section{
		Name: name, Type: kind, Align: cubin.WordSize, EntSize: entrySize, Data: entries, Size: uint64(len(entries)),
	}}
}

// addChunk appends entries to a table. They are not copied until the cubin is written.
func (s *section) addChunk(entries []byte) {
	s.chunks = append(s.chunks, entries)
	s.Size += uint64(len(entries))
}

func (s *section) writeChunks() {
	rest := s.Data
	for _, chunk := range s.chunks {
		rest = rest[copy(rest, chunk):]
	}
}

// keptSize returns the total size of an object's sections of one role, without those of the functions that are not kept.
func (w *Output) keptSize(o *program.Object, r program.Role) (size uint64) {
	for i := range o.InputSections {
		if in := &o.InputSections[i]; in.Role == r && w.live.Keeps(in.Owner) {
			size += o.Sections[i].Size
		}
	}
	return size
}

// numberSections sorts the sections by group, gives them their indexes, and finishes their headers.
func (w *Output) numberSections(all []*section) {
	w.sections = sortByGroup(all)
	parallel.Ranges(len(w.sections), func(start, end int) {
		for i := start; i < end; i++ {
			w.sections[i].index = uint32(cubin.FirstSection + i)
		}
	})
	parallel.Ranges(len(w.sections), func(start, end int) {
		for _, s := range w.sections[start:end] {
			w.finishHeader(s)
		}
	})
}

// sortByGroup is a stable counting sort.
func sortByGroup(sections []*section) []*section {
	groups := make([]layout.Group, len(sections)) // read first and in parallel, because the sections lie all over memory
	parallel.Ranges(len(sections), func(start, end int) {
		for i := start; i < end; i++ {
			groups[i] = sections[i].group
		}
	})
	var next [layout.GroupCount + 1]int
	for _, g := range groups {
		next[g+1]++
	}
	for g := range layout.GroupCount {
		next[g+1] += next[g]
	}
	sorted := make([]*section, len(sections))
	for i, g := range groups {
		sorted[next[g]] = sections[i]
		next[g]++
	}
	return sorted
}

func (w *Output) finishHeader(s *section) {
	s.Flags &^= elf.SHF_INFO_LINK // the output's dialect decides, and not the input's
	if fn := s.function(); fn != nil {
		w.setResourcesInHeader(s, fn)
		s.link, s.Info = w.symbols.tableOf(program.ViewOf(&s.Section)), s.InfoWithFunction(w.symbols.index[fn.ID])
	}
	if s.link != nil {
		s.Link = s.link.index
	}
	if s.info != nil {
		s.Info = s.info.index
		if w.prog.Dialect.SetsInfoLink && !s.noInfoLink {
			s.Flags |= elf.SHF_INFO_LINK
		}
	}
	if s.bytesOf != nil {
		s.BytesOf = s.bytesOf.index
	}
	// A relocatable cubin has a section type for each memory space. The driver expects the standard types.
	if !w.prog.Config.Relocatable {
		switch s.group {
		case layout.GroupConstants, layout.GroupParameters, layout.GroupData:
			s.Type = cubin.TypeProgbits
		case layout.GroupZeros:
			s.Type = cubin.TypeNobits
		}
	}
}

// setResourcesInHeader sets the counts of barriers and registers in the header of a function's code.
// ABI 7 keeps the barriers there. ABI 8 has an attribute for them.
func (w *Output) setResourcesInHeader(s *section, fn *program.Function) {
	isRoot := w.live.IsRoot(fn.Node)
	switch {
	case w.writesABI7() && isRoot:
		total := w.needs.Total(fn.Node)
		s.SetBarriers(total.Barriers)
		if w.prog.Dialect.HeaderHasTotalRegisters && total.Registers > fn.Registers {
			s.SetRegisters(uint8(total.Registers))
		}
	case w.writesABI7():
	case isRoot && w.needs.Total(fn.Node).HasBarrierAttribute:
		// The header keeps its count, as it does in nvlink's output when a callee has the barrier attribute.
	default:
		s.SetBarriers(0)
	}
}
