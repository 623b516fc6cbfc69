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
	data   []byte // nil if the section holds only zeros
	size   uint64
	start  uint64 // its offset in the section, from whose start the relocations' offsets count
	relocs []relocation
}

// spanOf returns a part of a section. ok is false if the part does not lie within the section.
func (o *object) spanOf(section uint32, start, size uint64) (s span, ok bool) {
	if int(section) >= len(o.Sections) {
		return s, false
	}
	return spanIn(&o.Sections[section], o.relocationsOf(section, new([]relocation)), start, size)
}

func spanIn(whole *cubin.Section, relocs []relocation, start, size uint64) (s span, ok bool) {
	if start > whole.Size || size > whole.Size-start {
		return s, false
	}
	if s = (span{size: size, start: start}); whole.Data != nil {
		s.data = whole.Data[start:][:size]
	}
	s.relocs = relocs[firstAt(relocs, start):firstAt(relocs, start+size)]
	// The span is invalid if one of its relocated fields runs past its end.
	return s, !slices.ContainsFunc(s.relocs, func(r relocation) bool { return r.Offset+r.Type.Field().Size() > start+size })
}

// whole returns all of a section.
func (o *object) whole(section uint32, buffer *[]relocation) span {
	s := &o.Sections[section]
	return span{data: s.Data, size: s.Size, relocs: o.relocationsOf(section, buffer)}
}

func firstAt(relocs []relocation, offset uint64) int {
	i, _ := slices.BinarySearchFunc(relocs, offset, func(r relocation, offset uint64) int { return cmp.Compare(r.Offset, offset) })
	return i
}

// zeros stands in for the bytes of a field in a section that has no contents in the file.
var zeros [32]byte

// at returns the bytes from an offset in the span.
func (s *span) at(offset uint64) []byte {
	if s.data == nil {
		return zeros[:]
	}
	return s.data[offset:]
}

func (s *span) addend(r relocation) int64 {
	if r.implicitAddend {
		return r.Type.Field().Addend(s.at(r.Offset - s.start))
	}
	return r.Addend
}

// A piece pairs the bytes of a function, a variable or a literal pool in its input (in) with the
// same bytes in the linked cubin (out).
type piece struct {
	input   *object
	in, out span
	view    view
	partial bool // the cubin will be linked again
	capsule bool // the piece is a capsule, so the relocations' offsets are not offsets in its bytes
}

// A scratch holds buffers that are reused from one piece to the next.
type scratch struct {
	bytes   []byte
	in, out []relocation
}

// kept returns the index of the cubin's relocation that corresponds to one of the input's, or -1 if
// the cubin does not keep it.
func (p *piece) kept(r relocation) int {
	want, offset := r.Type, r.Offset-p.in.start+p.out.start
	if field := r.Type.Field(); field.Use == cubin.UseUnified && !p.partial {
		want = field.Direct
	}
	for i := firstAt(p.out.relocs, offset); i < len(p.out.relocs) && p.out.relocs[i].Offset == offset; i++ {
		if p.out.relocs[i].Type == want {
			return i
		}
	}
	return -1
}

// From sm_70 on, the last bytes of each instruction hold its scheduling, which says when it may
// issue.
const schedulingSize = 3

// difference describes the first byte outside the relocated fields that the cubin has changed, or returns "".
func (p *piece) difference(ignoreScheduling bool, buffer *scratch) string {
	if p.in.size != p.out.size {
		return fmt.Sprintf("it has %d bytes, not %d", p.out.size, p.in.size)
	}
	want, got := p.in.data, p.out.data
	if bytes.Equal(want, got) {
		return ""
	}
	if want != nil && got != nil && (len(p.in.relocs) > 0 || ignoreScheduling) {
		buffer.bytes = append(buffer.bytes[:0], got...)
		got = buffer.bytes
		for _, r := range p.in.relocs {
			field, at := r.Type.Field(), r.Offset-p.in.start
			_ = field.Put(got[at:], field.Get(want[at:])) // cannot fail: the value came from the same field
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

// pieceOf pairs a copy of a function or a variable with a symbol of the cubin. ok is false if
// either does not lie within its section.
func (c *checker) pieceOf(d definition, out uint32, v view, buffer *scratch) (p piece, ok bool) {
	p = piece{input: d.input, view: v, partial: c.Partial}
	if b := d.body(); b != nil {
		p.in, p.out, p.capsule = d.input.whole(b.code[v], &buffer.in), c.out.whole(c.out.bodyAt(out).code[v], &buffer.out), v == mercury
		return p, true
	}
	from, to := &d.input.symbols[v][d.index], &c.out.symbols[v][out]
	if p.in, ok = (span{size: from.Size}), true; from.InSection() && d.kind() != kindReservedShared {
		p.in, ok = d.input.spanOf(from.Section, from.Value, from.Size)
	}
	var inside bool
	p.out, inside = c.out.spanOf(to.Section, to.Value, to.Size)
	return p, ok && inside
}
