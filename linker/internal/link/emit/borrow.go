package emit

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// The driver, and not the link, applies most relocations of code and of global variables. So most of
// those bytes go to the output unchanged, and can be written to the file straight from the inputs.
// That saves a copy, and the memory for it.

// borrow chooses the sections that stay in the inputs, and returns their contents.
func (w *Output) borrow() (loans []cubin.Loan) {
	changed := w.changedSections()
	for i, s := range w.sections {
		switch {
		case s.Size < w.prog.Config.MinBorrowed, s.from == nil, changed[s.from.ID]:
		case s.Size > cubin.MaxFileSize: // the link is about to fail, and its padding may not fit in memory
		case s.group == layout.GroupCode:
			loans, s.borrowed = append(loans, cubin.Loan{Section: i, Pieces: [][]byte{s.from.Func.SASS()}}), true
		case s.group == layout.GroupData && s.from.Twin == nil: // a twin shares its bytes
			loans, s.borrowed = append(loans, cubin.Loan{Section: i, Pieces: w.piecesOfData(s.from)}), true
		}
	}
	return loans
}

// changedSections says, for the id of each section of the layout, whether the link applies a relocation to it.
func (w *Output) changedSections() []bool {
	changed := make([]bool, len(w.byLayoutID))
	for n, o := range w.prog.Objects {
		for _, table := range w.toApply[n] {
			for _, at := range w.layout.Places(o, o.Sections[table].Info) {
				changed[at.Section.ID] = true
			}
		}
	}
	return changed
}

// piecesOfData returns each input's part of a section of variables, and the zeros between them.
func (w *Output) piecesOfData(s *layout.Section) (pieces [][]byte) {
	end := uint64(0)
	padTo := func(offset uint64) {
		if offset > end {
			pieces = append(pieces, make([]byte, offset-end))
		}
	}
	for _, o := range w.prog.Objects {
		for i, in := range o.InputSections {
			if in.Role == program.RoleData && w.layout.OutputOf(o, uint32(i)) == s {
				offset, data := w.layout.Places(o, uint32(i))[0].Offset, o.Sections[i].Data
				padTo(offset)
				pieces, end = append(pieces, data), offset+uint64(len(data))
			}
		}
	}
	padTo(s.Size)
	return pieces
}
