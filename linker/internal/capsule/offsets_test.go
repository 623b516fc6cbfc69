package capsule

import "testing"

// Three instructions: a NOP and a call that follow the machine code, and take one unit and two; then one that is spelled out.
const (
	threeEntries = `11000000 010000c0 03000000 03000000  010b040a f8000400 0000c100 01020000`
	threeCodes   = `18790000 00000000 00000000 00c00f00  43790000 00000000 00008003 00ea0f00  19790000 00000000 00210000 00220e00`
	threeSize    = 0x40
)

func TestMap(t *testing.T) {
	m := NewMap(decode(t, threeEntries, ""), decode(t, threeCodes, ""), threeSize)
	if m == nil {
		t.Fatal("the sizes do not add up")
	}
	for _, c := range []struct {
		mercury, next, after uint64
		isEnd                bool
	}{
		{0x00, 0x00, 0x00, true},
		{0x10, 0x10, 0x10, true},
		{0x20, 0x20, 0, false},
		{0x30, 0x20, 0x20, true},
		{0x38, 0x00, 0, false},
		{0x40, 0x30, 0x30, true},
		{0x50, 0x30, 0, false},
	} {
		if after, isEnd := m.After(c.mercury); m.Next(c.mercury) != c.next || after != c.after || isEnd != c.isEnd {
			t.Errorf("%#x: got %#x, %#x, %t; want %+x", c.mercury, m.Next(c.mercury), after, isEnd, []any{c.next, c.after, c.isEnd})
		}
	}
}

func TestNoMapUnlessTheSizesAddUp(t *testing.T) {
	entries, code := decode(t, threeEntries, ""), decode(t, threeCodes, "")
	if NewMap(entries, code, threeSize+unit) != nil || NewMap(entries, code[unit:], threeSize) != nil || NewMap(entries, append(code, code...), threeSize) != nil {
		t.Error("got a map")
	}
}

func FuzzMap(f *testing.F) {
	f.Add(decode(f, threeEntries, ""), decode(f, threeCodes, ""), uint64(threeSize), uint64(unit))
	f.Fuzz(func(t *testing.T, entries, code []byte, size, offset uint64) {
		if m := NewMap(entries, code, size); m != nil && m.Next(offset) > uint64(len(code)) {
			t.Errorf("%#x leads past the code", offset)
		}
	})
}
