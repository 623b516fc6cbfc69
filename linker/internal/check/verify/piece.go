package verify

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/capsule"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// A span is some bytes of a cubin, with their relocations.
type span struct {
	data  []byte // nil if the section holds only zeros
	size  uint64
	start uint64 // in its section, from which the rows' offsets count
	rows  []row
}

// spanOf returns a part of a section, unless that does not lie within it.
func (o *object) spanOf(section uint32, start, size uint64) (s span, ok bool) {
	if int(section) >= len(o.Sections) {
		return s, false
	}
	return spanIn(&o.Sections[section], o.rowsOf(section, new([]row)), start, size)
}

func spanIn(whole *cubin.Section, rows []row, start, size uint64) (s span, ok bool) {
	if start > whole.Size || size > whole.Size-start {
		return s, false
	}
	if s = (span{size: size, start: start}); whole.Data != nil {
		s.data = whole.Data[start:][:size]
	}
	s.rows = rows[firstAt(rows, start):firstAt(rows, start+size)]
	// A field that runs past the end belongs to nothing.
	return s, !slices.ContainsFunc(s.rows, func(r row) bool { return r.Offset+r.Type.Field().Size() > start+size })
}

// whole returns all of a section.
func (o *object) whole(section uint32, room *[]row) span {
	s := &o.Sections[section]
	return span{data: s.Data, size: s.Size, rows: o.rowsOf(section, room)}
}

func firstAt(rows []row, offset uint64) int {
	i, _ := slices.BinarySearchFunc(rows, offset, func(r row, offset uint64) int { return cmp.Compare(r.Offset, offset) })
	return i
}

// zeros are the bytes of any field in a section that holds nothing else.
var zeros [32]byte

// at returns the bytes from an offset in the span.
func (s *span) at(offset uint64) []byte {
	if s.data == nil {
		return zeros[:]
	}
	return s.data[offset:]
}

func (s *span) addend(r row) int64 {
	if r.inPlace {
		return r.Type.Field().Addend(s.at(r.Offset - s.start))
	}
	return r.Addend
}

// A piece is a function's code, a variable or a pool of literals, as an input has it and as the cubin does.
type piece struct {
	input   *object
	in, out span
	view    view
	partial bool // the cubin will be linked again
	capsule bool // the rows' offsets are not offsets in the bytes
}

// A scratch is room that one piece after another may use.
type scratch struct {
	bytes   []byte
	in, out []row
}

// kept returns the index of the cubin's row that stands for one of the input's, or -1.
func (p *piece) kept(r row) int {
	want, offset := r.Type, r.Offset-p.in.start+p.out.start
	if field := r.Type.Field(); field.Use == cubin.UseUnified && !p.partial {
		want = field.Direct
	}
	for i := firstAt(p.out.rows, offset); i < len(p.out.rows) && p.out.rows[i].Offset == offset; i++ {
		if p.out.rows[i].Type == want {
			return i
		}
	}
	return -1
}

// The last bytes of each instruction, from sm_70 on, say when it may issue.
const schedulingSize = 3

// difference describes the first byte outside the relocated fields that the cubin has changed, or returns "".
func (p *piece) difference(ignoreScheduling bool, room *scratch) string {
	if p.in.size != p.out.size {
		return fmt.Sprintf("it has %d bytes, not %d", p.out.size, p.in.size)
	}
	want, got := p.in.data, p.out.data
	if bytes.Equal(want, got) {
		return ""
	}
	if want != nil && got != nil && (len(p.in.rows) > 0 || ignoreScheduling) {
		room.bytes = append(room.bytes[:0], got...)
		got = room.bytes
		for _, r := range p.in.rows {
			field, at := r.Type.Field(), r.Offset-p.in.start
			_ = field.Put(got[at:], field.Get(want[at:])) // a field's own value fits it
			if field.HasBank {
				field.PutBank(got[at:], field.Bank(want[at:]))
			}
		}
		for end := capsule.InstructionSize; ignoreScheduling && end <= len(got); end += capsule.InstructionSize {
			copy(got[end-schedulingSize:end], want[end-schedulingSize:])
		}
	}
	return firstChange(want, got)
}

// firstChange compares two runs of bytes of one size. Either is nil if it is all zeros.
func firstChange(want, got []byte) string {
	if bytes.Equal(want, got) {
		return ""
	}
	at := func(data []byte, i int) byte {
		if data == nil {
			return 0
		}
		return data[i]
	}
	for i := range max(len(want), len(got)) {
		if at(want, i) != at(got, i) {
			return fmt.Sprintf("byte %#x is %#02x, not %#02x", i, at(got, i), at(want, i))
		}
	}
	return ""
}

// pieceOf pairs a copy of a function or a variable with a symbol of the cubin. It fails if either is not within its section.
func (c *checker) pieceOf(d definition, out uint32, v view, room *scratch) (p piece, ok bool) {
	p = piece{input: d.input, view: v, partial: c.Partial}
	if b := d.body(); b != nil {
		p.in, p.out, p.capsule = d.input.whole(b.code[v], &room.in), c.out.whole(c.out.bodyAt(out).code[v], &room.out), v == mercury
		return p, true
	}
	from, to := &d.input.symbols[v][d.index], &c.out.symbols[v][out]
	if p.in, ok = (span{size: from.Size}), true; from.InSection() && d.kind() != kindReserved {
		p.in, ok = d.input.spanOf(from.Section, from.Value, from.Size)
	}
	var inside bool
	p.out, inside = c.out.spanOf(to.Section, to.Value, to.Size)
	return p, ok && inside
}
