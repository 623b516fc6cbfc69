package ar

import (
	"encoding/binary"
	"iter"
)

// An index is an archive's symbol table. cudalink never uses its symbols, so a stale index does no
// harm. Only its offsets are read, because nothing else shows that an archive was truncated exactly
// between two members.
type index struct {
	kind string // the name of its member
	data []byte
}

// showsTruncation reports whether the index describes a longer archive, of which a is only the
// start. size is the size of a in bytes.
func (x index) showsTruncation(a *Archive, size int) bool {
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
		// A GNU index starts with the number of offsets. A BSD index starts with the size of its
		// entries in bytes, and each entry is a name and then an offset.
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
		count, entries := word(x.data), x.data[width:]
		if stride != width {
			count /= uint64(stride)
		}
		if count > uint64(len(entries)/stride) {
			return
		}
		for i := range int(count) {
			if !yield(word(entries[(i+1)*stride-width:])) {
				return
			}
		}
	}
}
