package ar

import (
	"encoding/binary"
	"iter"
)

// An index is an archive's symbol table. Its symbols are never used, so a stale
// one does no harm. Its offsets are the only sign of an archive that was cut
// exactly between two members.
type index struct {
	kind string // the name of its member
	data []byte
}

// showsCut reports whether the index fits a longer archive that starts with a.
func (x index) showsCut(a *Archive, size int) bool {
	end := uint64(even(size))
	var beyond, next bool
	for offset := range x.offsets() {
		beyond = beyond || offset >= end
		next = next || offset == end
	}
	if !beyond {
		return false
	}
	var within bool
	for offset := range x.offsets() {
		if offset < end {
			if a.MemberAt(int(offset)) == nil {
				return false // the index is of some other archive
			}
			within = true
		}
	}
	return next || within || len(a.Members) == 0
}

// offsets yields the offset of each symbol's member.
func (x index) offsets() iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		width := 4
		if x.kind == gnuIndex64Name || x.kind == bsdIndex64Name {
			width = 8
		}
		if len(x.data) < width {
			return
		}
		// GNU counts offsets. BSD counts the bytes of rows: a name, then an offset.
		var order binary.ByteOrder = binary.BigEndian
		stride := width
		if x.kind == bsdIndexName || x.kind == bsdIndex64Name {
			order, stride = binary.LittleEndian, 2*width
		}
		word := func(b []byte) uint64 {
			if width == 8 {
				return order.Uint64(b)
			}
			return uint64(order.Uint32(b))
		}
		count, rows := word(x.data), x.data[width:]
		if stride != width {
			count /= uint64(stride)
		}
		if count > uint64(len(rows)/stride) {
			return
		}
		for i := range int(count) {
			if !yield(word(rows[(i+1)*stride-width:])) {
				return
			}
		}
	}
}
