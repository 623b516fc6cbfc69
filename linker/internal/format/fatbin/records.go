package fatbin

import "iter"

// A record is one image as the fatbin stores it, or one group.
type record struct {
	bytes  []byte // with the header and the padding
	header []byte
	images []Image // several for a group
}

// records yields the fatbin's records in their order.
func (f Fatbin) records() iter.Seq[record] {
	return func(yield func(record) bool) {
		for rest, images := f.Bytes[headerSize:], f.Images; len(images) > 0; {
			image, header, size, _ := parseImage(rest) // Parse has already checked it
			count := 1
			if image.Kind == kindGroup {
				count = int(le.Uint32(directoryOf(header)[atMemberCount:]))
			}
			if !yield(record{rest[:size], header, images[:count]}) {
				return
			}
			rest, images = rest[size:], images[count:]
		}
	}
}

// StoredSizes yields the room that each image takes in the fatbin, with its header. The members of
// a group share their room, so the first of them stands for the whole group.
func (f Fatbin) StoredSizes() iter.Seq2[*Image, uint64] {
	return func(yield func(*Image, uint64) bool) {
		for s := range f.records() {
			if !yield(&s.images[0], uint64(len(s.bytes))) {
				return
			}
		}
	}
}
