package fatbin

import (
	"errors"
	"fmt"
	"sync"
)

// A group is several images that --concat has compressed together. The group's header has a
// directory that holds the header of each member.
type group struct {
	whole Image
	code  func() ([]byte, error) // decompresses it once, for all members and targets
}

// A group's directory lies where other images have their options.
const (
	groupVersion = 1

	atMemberCount   = 0
	atDirectorySize = 4
	atMembers       = 8

	atMemberOffset = atImageHeaderSize // the offset of the member's code in the decompressed group
)

// appendMembers appends the images that a group holds, without decompressing it.
func appendMembers(images []Image, whole Image, header []byte) ([]Image, error) {
	if v := le.Uint32(header[atCodeVersion:]); v != groupVersion {
		return nil, fmt.Errorf("is a group of version %d, but cudalink knows only version %d", v, groupVersion)
	}
	at := uint64(le.Uint32(header[atOptions:]))
	if at < imageHeaderSize || at+atMembers > uint64(len(header)) {
		return nil, errors.New("is a group with no directory")
	}
	directory := header[at:]
	count, size := le.Uint32(directory[atMemberCount:]), uint64(le.Uint32(directory[atDirectorySize:]))
	if size < atMembers || size > uint64(len(directory)) {
		return nil, fmt.Errorf("is a group with a directory of %d bytes", size)
	}

	g := &group{whole, sync.OnceValues(whole.contents)}
	rest, used := directory[atMembers:size], uint64(0)
	for i := range count {
		m, headerSize, err := g.parseMember(rest)
		if err == nil && m.offset < used {
			err = errors.New("overlaps the one before")
		}
		if err != nil {
			return nil, fmt.Errorf("is a group whose member %d of %d %w", i+1, count, err)
		}
		images, rest, used = append(images, m), rest[headerSize:], m.offset+m.fullSize
	}
	if len(rest) > 0 || count == 0 {
		return nil, fmt.Errorf("is a group whose %d members leave %d bytes of its directory unexplained", count, len(rest))
	}
	return images, nil
}

// parseMember reads the header at the start of data, and returns how many bytes it takes.
func (g *group) parseMember(data []byte) (Image, uint64, error) {
	size, ok := memberHeaderSize(data)
	if !ok {
		return Image{}, 0, errors.New("has a header that runs past the directory")
	}
	m, err := parseHeader(data[:size])
	if err != nil {
		return m, 0, err
	}
	if m.Compression() != "" {
		return m, 0, errors.New("is compressed twice")
	}
	m.group, m.offset, m.fullSize = g, uint64(le.Uint32(data[atMemberOffset:])), le.Uint64(data[atPayloadSize:])
	if have := g.whole.Size(); m.offset > have || m.fullSize > have-m.offset {
		return m, 0, fmt.Errorf("lies outside the group's %d bytes", have)
	}
	return m, size, nil
}

// memberHeaderSize works out the size of a member's header, which no field records. The header ends
// after its last string, that string's terminating zero, and padding.
func memberHeaderSize(data []byte) (size uint64, ok bool) {
	if len(data) < imageHeaderSize {
		return 0, false
	}
	size = imageHeaderSize
	for _, at := range [...]uint64{atName, uint64(le.Uint32(data[atOptions:]))} {
		if at == 0 {
			continue
		}
		start, end, ok := span(data, at)
		if !ok {
			return 0, false
		}
		if start != 0 {
			size = max(size, end+1)
		}
	}
	size += uint64(padding(int(size)))
	return size, size <= uint64(len(data))
}
