package link

import (
	"cmp"
	"encoding/binary"
	"slices"
	"sort"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/parallel"
)

// A span is a part of a debug section that describes one function.
type span struct {
	start, end uint64
	removed    uint64 // the bytes that earlier spans take out
}

// A trimmer returns a debug section without its dead functions, unless it is damaged.
type trimmer func(data []byte, functions []mention) (t trimmed, ok bool)

type trimmed struct {
	data    []byte
	dead    spans    // what is gone from the original
	commons []uint64 // where the common entries of frames now start
}

// A mention is the place of a function's address in a debug section.
type mention struct {
	offset uint64
	dead   bool
}

var trimmers = map[string]trimmer{
	".debug_frame":        trimFrames,
	".debug_line":         trimLines,
	".nv_debug_line_sass": trimLines,
}

// trimDebug takes dead functions out of the inputs' frame and line tables. nvlink
// writes those of the machine view afresh, for the functions that it keeps.
func trimDebug(p *program, live *liveness) error {
	if !p.arch.hasMercury {
		return nil
	}
	return parallel.Try(len(p.objects), func(n int) error {
		o := p.objects[n]
		for i, part := range o.parts {
			if part.role != roleDebug || part.relocations == 0 {
				continue
			}
			s := &o.Sections[i]
			if trim := trimmers[s.Name]; trim != nil && !o.trim(s, &o.Sections[part.relocations], trim, live) {
				return o.errorf("section %s is damaged", s.Name)
			}
		}
		return nil
	})
}

// trim replaces the contents of a section and of its relocations by trimmed copies.
func (o *object) trim(s, table *cubin.Section, trim trimmer, live *liveness) bool {
	var functions []mention
	for r := range table.Relocations() {
		if int(r.Symbol) < len(o.own) && o.own[r.Symbol].fn != nil && r.Type.Field().Use == cubin.UseAddress {
			functions = append(functions, mention{r.Offset, !live.keeps(o.own[r.Symbol].fn)})
		}
	}
	slices.SortFunc(functions, func(a, b mention) int { return cmp.Compare(a.offset, b.offset) })
	t, ok := trim(s.Data, functions)
	if !ok {
		return false
	}
	rows := make([]byte, 0, table.Size)
	for r := range table.Relocations() {
		if r.Offset, ok = t.dead.move(r.Offset); !ok {
			continue
		}
		// A frame points to the common entry before it. The compiler gives that entry's offset in the Mercury view.
		if i, _ := slices.BinarySearch(t.commons, r.Offset); i > 0 && int(r.Symbol) < len(o.own) && o.own[r.Symbol].role() == roleDebug {
			r.Addend = int64(t.commons[i-1])
		}
		rows = r.Append(rows, table.Type)
	}
	s.Data, s.Size = t.data, uint64(len(t.data))
	table.Data, table.Size = rows, uint64(len(rows))
	return true
}

// spans are in order, and do not overlap.
type spans []span

func (list spans) add(start, end uint64) spans {
	var removed uint64
	if len(list) > 0 {
		last := list[len(list)-1]
		removed = last.removed + last.end - last.start
	}
	return append(list, span{start, end, removed})
}

// move returns where an offset lies once the spans are gone, and whether it survives.
func (list spans) move(offset uint64) (uint64, bool) {
	i := sort.Search(len(list), func(i int) bool { return list[i].start > offset })
	if i == 0 {
		return offset, true
	}
	s := list[i-1]
	return offset - s.removed - (min(offset, s.end) - s.start), offset >= s.end
}

// trimFrames removes each dead function's frame description, with the common
// entry that the compiler puts before it.
func trimFrames(data []byte, functions []mention) (t trimmed, ok bool) {
	const lengthAt, headerSize = 4, 12 // of 64-bit DWARF
	t.data = make([]byte, 0, len(data))
	var start uint64 // of the entries that no function has claimed yet
	for at, size := uint64(0), uint64(len(data)); at < size; {
		if size-at < headerSize || binary.LittleEndian.Uint64(data[at+lengthAt:]) > size-at-headerSize {
			return t, false
		}
		entry := at
		at += headerSize + binary.LittleEndian.Uint64(data[at+lengthAt:])
		if len(functions) == 0 || functions[0].offset >= at {
			continue
		}
		if functions[0].dead {
			t.dead = t.dead.add(start, at)
		} else {
			if start < entry {
				t.commons = append(t.commons, uint64(len(t.data)))
			}
			t.data = append(t.data, data[start:at]...)
		}
		start, functions = at, functions[1:]
	}
	t.data = append(t.data, data[start:]...)
	return t, len(functions) == 0
}

// trimLines removes each dead function's sequence of rows from a unit's line table.
func trimLines(data []byte, functions []mention) (t trimmed, ok bool) {
	const setAddress = "\x00\x09\x02" // the opcode that starts a sequence, before the address
	const lengthSize = 4              // of 32-bit DWARF
	size := uint64(len(data))
	if size < lengthSize || uint64(binary.LittleEndian.Uint32(data)) != size-lengthSize {
		return t, false
	}
	starts := make([]uint64, len(functions), len(functions)+1)
	for i, m := range functions {
		starts[i] = m.offset - uint64(len(setAddress))
		if m.offset > size || starts[i] > size || starts[i] < lengthSize || string(data[starts[i]:m.offset]) != setAddress {
			return t, false
		}
	}
	starts = append(starts, size)
	t.data = slices.Clone(data[:starts[0]])
	for i, m := range functions {
		if m.dead {
			t.dead = t.dead.add(starts[i], starts[i+1])
		} else {
			t.data = append(t.data, data[starts[i]:starts[i+1]]...)
		}
	}
	binary.LittleEndian.PutUint32(t.data, uint32(len(t.data)-lengthSize))
	return t, true
}
