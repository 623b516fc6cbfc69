package link

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// An output turns the results of the earlier passes into a cubin.
type output struct {
	*program
	calls  *callGraph
	live   *liveness
	needs  *needs
	layout *layout

	// showsOrder is for a cubin with Mercury's own call graph. Tools that do not know its type
	// compare its bytes, so symbols, strings and rows get the numbers that nvlink gives them.
	showsOrder bool

	symbols  *symbolTable
	unitNote *section
	graph    graphTables
	warnings []*diag.Diagnostic
}

// objectTables are the rows that one input adds to the output's tables.
type objectTables struct {
	attributes [viewCount][]byte // for .nv.info
	stacks     []byte            // its kernels' stack sizes, for .nv.info too
	functions  []*section        // each live function's own attributes
	code       []*section        // and its relocations
	data       []keptRelocations // for the sections that inputs share
}

// sections returns the output's sections in order, numbered, with the tables' contents.
func (w *output) sections() ([]*section, error) {
	if w.hasBareInfo() {
		w.sortAsCreated()
	}
	w.showsOrder = w.hasMercuryCallGraph() && !w.cfg.Relocatable
	w.symbols = newSymbolTable()
	w.graph = w.newGraphTables()
	notes, err := w.notes()
	if err != nil {
		return nil, err
	}
	w.numberSymbols(notes)

	var graphTables []*section
	tables := make([]objectTables, len(w.objects))
	err = parallel.Try(1+len(w.objects), func(job int) error {
		if job == 0 {
			w.placeNames()
			graphTables = w.callGraphTables()
			graphTables = append(graphTables, w.mercuryGraphTables(graphTables)...)
			return nil
		}
		o, t := w.objects[job-1], &tables[job-1]
		if err := w.addAttributes(t, o); err != nil {
			return err
		}
		return w.addRelocations(t, o)
	})
	if err != nil {
		return nil, err
	}
	all := slices.Concat(notes, w.attributeSections(tables), graphTables, w.relocationSections(tables), w.handleTables(), w.layout.sections)
	return w.number(append(w.symbols.sections(len(all)), all...)), nil
}

// liveSize returns the size of an input's sections of one role, but for those of dead functions.
func (w *output) liveSize(o *object, r role) (size uint64) {
	for i := range o.parts {
		if part := &o.parts[i]; part.role == r && w.live.keeps(part.owner) {
			size += o.Sections[i].Size
		}
	}
	return size
}

// number sorts the sections by group, and turns their references into indexes.
func (w *output) number(sections []*section) []*section {
	groups := make([]group, len(sections)) // apart, since the sections lie all over memory
	parallel.Ranges(len(sections), func(start, end int) {
		for i := start; i < end; i++ {
			groups[i] = sections[i].group
		}
	})
	var next [groupCount + 1]int
	for _, g := range groups {
		next[g+1]++
	}
	for g := range groupCount {
		next[g+1] += next[g]
	}
	sorted := make([]*section, len(sections))
	for i, g := range groups {
		sorted[next[g]] = sections[i]
		next[g]++
	}
	parallel.Ranges(len(sorted), func(start, end int) {
		for i := start; i < end; i++ {
			sorted[i].index = uint32(cubin.FirstSection + i)
		}
	})
	parallel.Ranges(len(sorted), func(start, end int) {
		for _, s := range sorted[start:end] {
			w.setFlags(s)
			w.setReferences(s)
			if !w.cfg.Relocatable {
				s.makeLoadable()
			}
		}
	})
	return sorted
}

func (w *output) setReferences(s *section) {
	if s.fn != nil {
		s.link, s.Info = w.symbols.tableOf(viewOf(&s.Section)), s.InfoWithFunction(w.symbols.index[s.fn.id])
	}
	if s.link != nil {
		s.Link = s.link.index
	}
	if s.info != nil {
		s.Info = s.info.index
	}
	if s.bytesOf != nil {
		s.BytesOf = s.bytesOf.index
	}
}

// write returns the cubin. Code and data are copied straight into it, and relocated there.
func (w *output) write(sections []*section) ([]byte, error) {
	headers := make([]*cubin.Section, len(sections))
	for i, s := range sections {
		headers[i] = &s.Section
	}
	image, err := cubin.Create(w.header(), headers)
	if err != nil {
		return nil, err
	}
	const tableJobs = 2
	return image, parallel.Try(tableJobs+len(w.objects), func(job int) error {
		switch job {
		case 0:
			w.symbols.fill()
		case 1:
			for _, s := range sections {
				s.fillFromChunks()
			}
		default:
			o := w.objects[job-tableJobs]
			if w.cfg.Copied != nil {
				defer w.cfg.Copied(o.data)
			}
			return w.copyAndRelocate(o)
		}
		return nil
	})
}

// makeLoadable gives code and data the standard types that the driver expects.
func (s *section) makeLoadable() {
	switch s.group {
	case groupConstants, groupParameters, groupData:
		s.Type = cubin.TypeProgbits
	case groupZeros:
		s.Type = cubin.TypeNobits
	}
}

func (s *section) addChunk(rows []byte) {
	s.chunks = append(s.chunks, rows)
	s.Size += uint64(len(rows))
}

func (s *section) fillFromChunks() {
	rest := s.Data
	for _, chunk := range s.chunks {
		rest = rest[copy(rest, chunk):]
	}
}

// table returns a section of rows that refer to the symbol table.
func (w *output) table(name string, kind cubin.SectionType, rowSize uint32, rows []byte) *section {
	return &section{group: groupTables, link: w.symbols.table, Section: cubin.Section{
		Name: name, Type: kind, Align: cubin.WordSize, EntSize: rowSize, Data: rows, Size: uint64(len(rows)),
	}}
}
