// Package debuginfo removes dead functions and discarded copies from the debug tables of the
// SASS view. Only links for sm_100 and later do that, so a first reader can skip it.
//
// For those targets nvlink writes the tables afresh, for just the functions that it keeps. This
// pass gets the same result from the compiler's tables. It cuts each table into one piece for each
// function, drops the pieces of the functions that are not kept, and moves the relocations to match.
//
// It is the only pass that changes the Program: it points the debug sections of each object, and
// their relocation tables, at the trimmed contents. The bytes of the input files stay as they are.
package debuginfo

import (
	"cmp"
	"slices"
	"sort"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

const registerTable = ".nv_debug_info_reg_sass"

// Trim trims the debug tables of every object.
func Trim(p *program.Program, live *marklive.Liveness) error {
	if !p.Arch.HasMercury {
		return nil
	}
	return parallel.Try(len(p.Objects), func(n int) error {
		o := p.Objects[n]
		for i, in := range o.InputSections {
			if in.Role != program.RoleDebug {
				continue
			}
			t := table{Section: &o.Sections[i], index: uint32(i), relocations: &o.Sections[in.Relocations], object: o, live: live}
			wellFormed := true
			switch t.Name {
			case program.FrameTable:
				wellFormed = t.trimFrames()
			case program.LineTable, program.SASSLineTable:
				wellFormed = t.trimLines(p)
			case registerTable:
				wellFormed = t.trimRegisters()
			}
			if !wellFormed {
				return o.Errorf("section %s is damaged, or has a layout that cudalink cannot link", t.Name)
			}
		}
		return nil
	})
}

// A table is one debug section of an object.
type table struct {
	*cubin.Section
	index       uint32
	relocations *cubin.Section // the null section if it has none
	object      *program.Object
	live        *marklive.Liveness
}

// A piece is the part of a table that describes one function. A header is a piece with no function.
type piece struct {
	fn         *program.Function
	address    uint64 // the offset in the table of the field that holds the function's address
	start, end uint64
	kept       bool

	newStart uint64 // in the trimmed table
	newData  []byte // if not nil, the trimmed table has this in place of the piece's own bytes
}

// functionPieces returns a piece for each function that the table's relocations refer to, in the
// order of the table. The caller must find where each piece starts and ends.
func (t *table) functionPieces() (pieces []piece) {
	own := t.object.Own
	for r := range t.relocations.Relocations() {
		if int(r.Symbol) < len(own) && own[r.Symbol].Func != nil && r.Type.Field().Use == cubin.UseAddress {
			fn := own[r.Symbol].Func
			pieces = append(pieces, piece{fn: fn, address: r.Offset, kept: t.live.Keeps(fn)})
		}
	}
	slices.SortFunc(pieces, func(a, b piece) int { return cmp.Compare(a.address, b.address) })
	return pieces
}

// rebuild replaces the table, which all the pieces cover, by the kept pieces in the order given.
// A relocation moves with its piece, and is then passed to adjust.
func (t *table) rebuild(all []piece, kept []*piece, adjust func(*cubin.Relocation, *piece)) {
	data := make([]byte, 0, t.Size)
	for _, c := range kept {
		if c.newData == nil {
			c.newData = t.Data[c.start:c.end]
		}
		c.newStart, data = uint64(len(data)), append(data, c.newData...)
	}
	*t.relocations = program.EditRelocations(t.relocations, func(r *cubin.Relocation) bool {
		c := pieceAt(all, r.Offset)
		if c.kept {
			r.Offset += c.newStart - c.start
			adjust(r, c)
		}
		return c.kept
	})
	setData(t.Section, data)
}

// pieceAt returns the piece that holds an offset. The first piece must start at zero.
func pieceAt(pieces []piece, offset uint64) *piece {
	return &pieces[sort.Search(len(pieces), func(i int) bool { return pieces[i].start > offset })-1]
}

func keptOf(pieces []piece) (kept []*piece) {
	for i := range pieces {
		if pieces[i].kept {
			kept = append(kept, &pieces[i])
		}
	}
	return kept
}

func setData(s *cubin.Section, data []byte) { s.Data, s.Size = data, uint64(len(data)) }

// refersToDebugSection reports whether a relocation's value is an offset in a debug section.
func refersToDebugSection(o *program.Object, r cubin.Relocation) bool {
	return int(r.Symbol) < len(o.Own) && o.Own[r.Symbol].Role() == program.RoleDebug
}
