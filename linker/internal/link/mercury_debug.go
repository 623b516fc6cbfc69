package link

import (
	"cmp"
	"slices"
	"sort"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// trimDebug takes dead functions out of the inputs' debug tables. nvlink writes
// those of the machine view afresh, for the functions that it keeps.
func trimDebug(p *program, live *liveness) error {
	if !p.arch.hasMercury {
		return nil
	}
	return parallel.Try(len(p.objects), func(n int) error {
		o := p.objects[n]
		for i, part := range o.parts {
			if part.role != roleDebug {
				continue
			}
			s, ok := &o.Sections[i], true
			switch s.Name {
			case frameSection:
				ok = o.trimFrames(s, part, live)
			case ".debug_line", ".nv_debug_line_sass":
				ok = o.trimLines(uint32(i), live, p.dialect)
			case ".nv_debug_info_reg_sass":
				ok = o.trimRegisters(s, live)
			}
			if !ok {
				return o.unknownLayout(s)
			}
		}
		return nil
	})
}

// A piece is the part of a debug section that describes one function, or a header, which has none.
type piece struct {
	fn         *function
	address    uint64 // the offset of the function's address
	start, end uint64
	to         uint64 // its start in the trimmed section, if it is kept
	kept       bool

	data []byte // if not nil, what takes its place
}

// piecesOf returns, in order, a piece with no extent yet for each function that a section's relocations name.
func (o *object) piecesOf(p part, live *liveness) (pieces []piece) {
	for r := range o.Sections[p.relocations].Relocations() {
		if int(r.Symbol) < len(o.own) && o.own[r.Symbol].fn != nil && r.Type.Field().Use == cubin.UseAddress {
			fn := o.own[r.Symbol].fn
			pieces = append(pieces, piece{fn: fn, address: r.Offset, kept: live.keeps(fn)})
		}
	}
	slices.SortFunc(pieces, func(a, b piece) int { return cmp.Compare(a.address, b.address) })
	return pieces
}

// rebuild replaces a section by some of the pieces that it is cut into. Their relocations move with them, through adjust.
func (o *object) rebuild(s *cubin.Section, p part, pieces []piece, order []*piece, adjust func(*cubin.Relocation, *piece)) {
	data := make([]byte, 0, s.Size)
	for _, c := range order {
		if c.data == nil {
			c.data = s.Data[c.start:c.end]
		}
		c.to, data = uint64(len(data)), append(data, c.data...)
	}
	editRelocations(&o.Sections[p.relocations], func(r *cubin.Relocation) bool {
		c := pieceAt(pieces, r.Offset)
		if c.kept {
			r.Offset += c.to - c.start
			adjust(r, c)
		}
		return c.kept
	})
	replace(s, data)
}

// pieceAt returns the piece that holds an offset. The first one starts at zero.
func pieceAt(pieces []piece, offset uint64) *piece {
	return &pieces[sort.Search(len(pieces), func(i int) bool { return pieces[i].start > offset })-1]
}

func replace(s *cubin.Section, data []byte) { s.Data, s.Size = data, uint64(len(data)) }

func keptOf(pieces []piece) (kept []*piece) {
	for i := range pieces {
		if pieces[i].kept {
			kept = append(kept, &pieces[i])
		}
	}
	return kept
}

// namesDebugSection reports whether a relocation's value is an offset in a debug section.
func (o *object) namesDebugSection(r cubin.Relocation) bool {
	return int(r.Symbol) < len(o.own) && o.own[r.Symbol].role() == roleDebug
}

// editRelocations rewrites each row of a table through edit, and keeps those for which that returns true.
func editRelocations(table *cubin.Section, edit func(*cubin.Relocation) bool) {
	rows := make([]byte, 0, table.Size)
	var r cubin.Relocation // it escapes, so all rows share it
	for r = range table.Relocations() {
		if edit(&r) {
			rows = r.Append(rows, table.Type)
		}
	}
	replace(table, rows)
}

// trimRegisters empties the ranges of code in which variables are in registers, for
// dead functions and beaten copies. It reports whether the table is well formed.
func (o *object) trimRegisters(s *cubin.Section, live *liveness) bool {
	kept := map[string]bool{}
	for i := range o.bodies {
		if fn := &o.bodies[i]; live.keeps(fn) {
			kept[fn.Name] = true
		}
	}
	replace(s, slices.Clone(s.Data))
	return cubin.ClearRegisterRanges(s.Data, func(function string) bool { return !kept[function] })
}

func (o *object) unknownLayout(s *cubin.Section) error {
	return o.errorf("section %s is damaged, or has a layout that cudalink cannot link", s.Name)
}
