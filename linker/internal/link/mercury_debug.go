package link

import (
	"cmp"
	"debug/elf"
	"slices"
	"sort"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/parallel"
)

// trimDebug takes dead functions out of the inputs' debug tables. nvlink writes
// those of the machine view afresh, for the functions that it keeps.
func trimDebug(p *program, live *liveness) error {
	if !p.arch.hasMercury {
		return nil
	}
	if err := trimRegisters(p, live); err != nil {
		return err
	}
	moved := moveFrames(p, live)
	return parallel.Try(len(p.objects), func(n int) error {
		o := p.objects[n]
		for i, part := range o.parts {
			if part.role != roleDebug {
				continue
			}
			s, ok := &o.Sections[i], true
			switch s.Name {
			case frameSection:
				ok = o.trimFrames(s, part, live, moved)
			case ".debug_line", ".nv_debug_line_sass":
				ok = o.trimLines(s, part, live, p.dialect)
			}
			if !ok {
				return o.unknownLayout(s)
			}
		}
		return nil
	})
}

// A piece is the part of a debug section that describes one function.
type piece struct {
	fn         *function
	address    uint64 // the offset of the function's address
	start, end uint64
	to         uint64 // its start in the trimmed section, if it is kept
	kept       bool

	data  []byte // if not nil, what takes its place
	shift uint64 // how far that moves its relocations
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

// rebuild replaces a section by what precedes its pieces, and then those in order.
// Their relocations move with them, through adjust.
func (o *object) rebuild(s *cubin.Section, p part, pieces []piece, order []*piece, adjust func(*cubin.Relocation, *piece)) {
	data := append(make([]byte, 0, s.Size), s.Data[:pieces[0].start]...)
	for _, c := range order {
		if c.data == nil {
			c.data = s.Data[c.start:c.end]
		}
		c.to, data = uint64(len(data)), append(data, c.data...)
	}
	table := &o.Sections[p.relocations]
	rows := make([]byte, 0, table.Size)
	for r := range table.Relocations() {
		if i := sort.Search(len(pieces), func(i int) bool { return pieces[i].start > r.Offset }); i > 0 {
			c := &pieces[i-1]
			if !c.kept {
				continue
			}
			r.Offset += c.to - c.start
			adjust(&r, c)
		}
		rows = r.Append(rows, table.Type)
	}
	replace(s, data)
	replace(table, rows)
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

// trimLines keeps the live functions' sequences of a line table, in the order of nvlink's symbols.
func (o *object) trimLines(s *cubin.Section, p part, live *liveness, d *dialect) bool {
	pieces := o.piecesOf(p, live)
	if len(pieces) == 0 {
		return true
	}
	end := s.Size
	for i := range slices.Backward(pieces) {
		start, ok := cubin.LineSequenceStart(s.Data, pieces[i].address)
		if !ok {
			return false
		}
		pieces[i].start, pieces[i].end, end = start, end, start
	}
	order := keptOf(pieces)
	slices.SortStableFunc(order, func(a, b *piece) int {
		return cmp.Or(cmp.Compare(d.symbolClass(a.fn), d.symbolClass(b.fn)), cmp.Compare(a.fn.node, b.fn.node))
	})
	o.rebuild(s, p, pieces, order, func(*cubin.Relocation, *piece) {})
	if len(order) == 0 && d.endsEmptyLines {
		replace(s, append(s.Data, cubin.EndOfLineSequence...))
	}
	cubin.SetLineTableLength(s.Data)

	// The header says where the names of inlined functions start, but only the Mercury view relocates that.
	table := &o.Sections[p.relocations]
	for r := range o.Sections[o.parts[p.twin].relocations].Relocations() {
		if r.Offset < pieces[0].start && r.Type == cubin.RelocationMercury32 && o.namesDebugSection(r) {
			r.Type = cubin.Relocation32
			replace(table, r.Append(table.Data, table.Type))
		}
	}
	return true
}

// symbolClass is 1 for a function that nvlink lists with the global symbols, after all others.
func (d *dialect) symbolClass(fn *function) int {
	if d.listsAsGlobal(fn.symbol) {
		return 1
	}
	return 0
}

// trimRegisters empties the ranges of code in which variables are in registers, for
// dead functions. nvlink goes by names, so it also does that to all but the first
// of the local functions that share one.
func trimRegisters(p *program, live *liveness) error {
	holder := map[string]*object{}
	for _, o := range p.objects {
		i := slices.IndexFunc(o.Sections, func(s cubin.Section) bool { return s.Name == ".nv_debug_info_reg_sass" })
		if i < 0 {
			continue
		}
		for n := range o.bodies {
			if fn := &o.bodies[n]; live.keeps(fn) && holder[fn.Name] == nil {
				holder[fn.Name] = o
			}
		}
		s := &o.Sections[i]
		replace(s, slices.Clone(s.Data))
		if !cubin.ClearRegisterRanges(s.Data, func(function string) bool { return holder[function] != o }) {
			return o.unknownLayout(s)
		}
	}
	return nil
}

func (o *object) unknownLayout(s *cubin.Section) error {
	return o.errorf("section %s is damaged, or has a layout that cudalink cannot link", s.Name)
}

// isLostLabel reports whether the symbol is a label of code that the compiler has
// removed, and that its debug information still names.
func (s *symbol) isLostLabel() bool {
	return !s.Defined() && s.isLocal() && s.Type() == elf.STT_NOTYPE && strings.HasPrefix(s.Name, "$L_")
}
