package fatbin

import "iter"

// StoredSizes yields the room that each image takes in the fatbin, with its header. The members of
// a group share their room, so the first of them stands for the whole group.
func (f Fatbin) StoredSizes() iter.Seq2[*Image, uint64] {
	return func(yield func(*Image, uint64) bool) {
		for rest, images := f.Bytes[headerSize:], f.Images; len(images) > 0; {
			stored, header, size, _ := parseImage(rest) // Parse has already checked it
			count := 1
			if stored.Kind == kindGroup {
				count = int(le.Uint32(directoryOf(header)[atMemberCount:]))
			}
			if !yield(&images[0], size) {
				return
			}
			rest, images = rest[size:], images[count:]
		}
	}
}
