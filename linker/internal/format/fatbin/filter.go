package fatbin

import (
	"fmt"
	"slices"
)

// filter returns a fatbin of the images that keep accepts. It copies them as they are stored, and
// decompresses only a group that loses some of its members. If keep accepts them all, the result is f.
func (f Fatbin) filter(keep func(*Image) bool) (Fatbin, error) {
	kept := make([]bool, len(f.Images))
	for i := range f.Images {
		if err := f.Images[i].CheckKind(); err != nil {
			return Fatbin{}, err
		}
		kept[i] = keep(&f.Images[i])
	}
	if !slices.Contains(kept, false) {
		return f, nil
	}

	out := slices.Clone(f.Bytes[:headerSize])
	for s := range f.records() {
		count := len(s.images)
		switch {
		case !slices.Contains(kept[:count], false):
			out = append(out, s.bytes...)
		case slices.Contains(kept[:count], true):
			smaller, err := regroup(s.header, s.images, kept)
			if err != nil {
				return Fatbin{}, err
			}
			if len(smaller) >= len(s.bytes) { // NVIDIA's compressor did so much better that nothing is gained
				smaller = s.bytes
			}
			out = append(out, smaller...)
		}
		kept = kept[count:]
	}
	le.PutUint64(out[atBodySize:], uint64(len(out)-headerSize))
	return parseOne(out)
}

// directoryOf returns the directory in a group's header, which Parse has already checked.
func directoryOf(header []byte) []byte {
	return header[le.Uint32(header[atOptions:]):]
}

// regroup returns a group of those members that are kept. As with fatbinary, a member that
// would be alone in its group becomes an ordinary image.
func regroup(groupHeader []byte, members []Image, kept []bool) ([]byte, error) {
	var headers, code []byte
	var count uint32
	rest := directoryOf(groupHeader)[atMembers:]
	for i := range members {
		size, _ := memberHeaderSize(rest)
		if kept[i] {
			contents, err := members[i].contents()
			if err != nil {
				return nil, fmt.Errorf("cannot decompress the %s image: %w", &members[i], err)
			}
			at := len(headers)
			headers, code = append(headers, rest[:size]...), pad(code)
			le.PutUint32(headers[at+atMemberOffset:], uint32(len(code)))
			code, count = append(code, contents...), count+1
		}
		rest = rest[size:]
	}

	header := headers
	if count > 1 {
		header = slices.Clone(groupHeader[:len(groupHeader)-len(directoryOf(groupHeader))])
		header = le.AppendUint32(le.AppendUint32(header, count), uint32(atMembers+len(headers)))
		header = append(header, headers...)
	}
	// The method stays the same, so that the result needs no newer driver.
	if method := members[0].group.whole.flags & (flagZstd | flagLZ4); method != 0 {
		le.PutUint64(header[atFlags:], le.Uint64(header[atFlags:])|method)
		le.PutUint64(header[atFullSize:], uint64(len(code)))
		var err error
		if code, err = ModeSize.compress(method, code); err != nil {
			return nil, err
		}
		le.PutUint32(header[atCompressedSize:], uint32(len(code)))
	}
	code = pad(code)
	le.PutUint32(header[atImageHeaderSize:], uint32(len(header)))
	le.PutUint64(header[atPayloadSize:], uint64(len(code)))
	return append(header, code...), nil
}
