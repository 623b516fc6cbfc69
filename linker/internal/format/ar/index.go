package ar

import (
	"bytes"
	"encoding/binary"
	"iter"
)

// An index is an archive's symbol table. A link never uses its symbols, so a stale index does no
// harm. It reads only the offsets, because nothing else shows that an archive was truncated exactly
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
	for offset := range x.entries(false) {
		beyond = beyond || offset >= end
		next = next || offset == end
	}
	if !beyond {
		return false
	}
	var within bool
	for offset := range x.entries(false) {
		if offset < end {
			if a.MemberAt(int(offset)) == nil {
				return false // the index is of some other archive
			}
			within = true
		}
	}
	return next || within || len(a.Members) == 0
}

// Symbols returns the names in the archive's index, by the offset of their member. ok is false if
// there is no index, or if it does not fit the archive.
func (a *Archive) Symbols() (byMember map[int][]string, ok bool) {
	byMember = map[int][]string{}
	for offset, text := range a.index.entries(true) {
		name, _, ended := bytes.Cut(text, []byte{0})
		if !ended || a.MemberAt(int(offset)) == nil {
			return nil, false
		}
		byMember[int(offset)] = append(byMember[int(offset)], string(name))
	}
	return byMember, len(byMember) > 0
}

// entries yields the offset of each symbol's member. withNames also yields the rest of the index from
// the symbol's name on; a link does without, so that it never touches those pages.
func (x index) entries(withNames bool) iter.Seq2[uint64, []byte] {
	return func(yield func(uint64, []byte) bool) {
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
		isBSD := x.kind == bsdIndexName || x.kind == bsdIndex64Name
		if isBSD {
			order, stride = binary.LittleEndian, 2*width
		}
		word := func(b []byte) uint64 {
			if width == 8 {
				return order.Uint64(b)
			}
			return uint64(order.Uint32(b))
		}
		count, entries := word(x.data), x.data[width:]
		if isBSD {
			count /= uint64(stride)
		}
		if count > uint64(len(entries)/stride) {
			return
		}
		// GNU's names follow in order. BSD's come after a word that gives their size.
		names := entries[int(count)*stride:]
		for i := range int(count) {
			var name []byte
			if withNames && isBSD {
				name = names[min(uint64(width)+word(entries[i*stride:]), uint64(len(names))):]
			} else if withNames {
				name = names
				_, names, _ = bytes.Cut(names, []byte{0})
			}
			if !yield(word(entries[(i+1)*stride-width:]), name) {
				return
			}
		}
	}
}
