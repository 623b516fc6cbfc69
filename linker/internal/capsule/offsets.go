package capsule

import (
	"cmp"
	"slices"
)

// A Map turns offsets in a function's Mercury code into offsets in its machine code, as nvlink does.
type Map struct {
	starts []start // of each Mercury instruction
	end    start
}

type start struct{ mercury, code uint64 }

// NewMap expands a capsule, given the function's machine code and the size of its
// Mercury code. It returns nil unless the instructions add up to both sizes.
func NewMap(capsule, code []byte, mercurySize uint64) *Map {
	r, err := newReader(capsule)
	if err != nil {
		return nil
	}
	var m Map
	add := func(size uint64) { m.starts, m.end.mercury = append(m.starts, m.end), m.end.mercury+size }
	for r.more() {
		e, err := r.next()
		switch {
		case err != nil || e.instructions*unit > uint64(len(code))-m.end.code:
			return nil
		case e.derived:
			add(cmp.Or(e.hintedUnits*unit, impliedSize(code[m.end.code:])))
		}
		for rest := e.mercury; len(rest) > 0; rest = rest[int(rest[0])*unit:] {
			add(uint64(rest[0]) * unit)
		}
		m.end.code += e.instructions * unit
	}
	if m.end != (start{mercurySize, uint64(len(code))}) {
		return nil
	}
	return &m
}

func (m *Map) search(mercury uint64) (int, bool) {
	return slices.BinarySearchFunc(m.starts, mercury, func(s start, offset uint64) int { return cmp.Compare(s.mercury, offset) })
}

// Next returns the place of the first instruction that starts at or after an offset. That is the end
// of the code for an offset past the Mercury code, and zero for one within its last instruction.
func (m *Map) Next(mercury uint64) uint64 {
	if mercury >= m.end.mercury {
		return m.end.code
	}
	if i, _ := m.search(mercury); i < len(m.starts) {
		return m.starts[i].code
	}
	return 0
}

// After returns the place from which the effect of the instruction that ends at an offset holds, if one ends there.
func (m *Map) After(mercury uint64) (code uint64, ok bool) {
	i, ok := m.search(mercury)
	if i == 0 || !ok && mercury != m.end.mercury {
		return 0, mercury == 0
	}
	return m.starts[i-1].code + unit, true
}
