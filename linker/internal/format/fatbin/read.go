// Package fatbin reads and writes fatbins. A fatbin holds the device code of one module (one
// translation unit) as several images, such as a cubin for each GPU, and PTX.
//
// Parse reads only the images' headers, and Choose picks the image that nvlink would pick for a
// target. Image.Code then decompresses that image, so the code for other GPUs is usually never
// read. Pack writes the fatbin of a link's cubins. docs/internals/containers.md describes the
// format.
package fatbin

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/format/target"
)

var le = binary.LittleEndian

// Magic is the first bytes of a fatbin.
const Magic = "\x50\xed\x55\xba"

// The fatbin's header.
const (
	version = 1

	atVersion    = 4
	atHeaderSize = 6
	atBodySize   = 8
	headerSize   = 16
)

// Alignment is the alignment in memory of a fatbin, and of each header and payload in it.
const Alignment = 8

// The header of an image.
const (
	imageVersion = 0x101

	atKind            = 0
	atImageVersion    = 2
	atImageHeaderSize = 4
	atPayloadSize     = 8
	atCompressedSize  = 16
	atOptions         = 20 // where the header has the offset and the size of the options
	atCodeVersion     = 24
	atSM              = 28
	atName            = 32 // an offset and a size
	atFlags           = 40
	atFullSize        = 56
	imageHeaderSize   = 64

	spanSize = 8 // an offset and a size
)

// The flags of an image.
const (
	flag64Bit    = 0x1
	flagDebug    = 0x2
	flagLinux    = 0x10
	flagWindows  = 0x40
	flagZlib     = 0x1000
	flagLZ4      = 0x2000
	flagZstd     = 0x8000
	flagSpecific = 0x100000
	flagFamily   = 0x200000
	flagMercury  = 0x1000000
)

// A Kind says what form an image's code has.
type Kind uint16

const (
	PTX    Kind = 1
	Cubin  Kind = 2
	NVVM   Kind = 8    // IR for link-time optimisation
	TileIR Kind = 0x80 // the IR of tile kernels, which takes no part in a device link

	kindGroup Kind = 0x100 // Parse returns the group's members instead of the group
)

// prefix returns how the names of the kind's images start, or "" if it is unknown.
func (k Kind) prefix() string {
	switch k {
	case Cubin:
		return "sm"
	case PTX:
		return "compute"
	case NVVM:
		return "lto"
	case TileIR:
		return "tile"
	}
	return ""
}

// An Image is a module's code for one target.
type Image struct {
	Kind    Kind
	Target  target.Target
	Options string // for the compiler, in PTX and NVVM images

	payload  []byte // as stored
	flags    uint64
	fullSize uint64

	// A member of a group has no payload of its own. Its code is the fullSize bytes at offset in
	// the decompressed group.
	group  *group
	offset uint64
}

// A Fatbin is a parsed fatbin. Its images are views of its bytes.
type Fatbin struct {
	Bytes  []byte
	Images []Image
}

// Plain returns an Image for code that is a file of its own, and not part of a fatbin.
func Plain(kind Kind, t target.Target, code []byte) Image {
	return Image{Kind: kind, Target: t, payload: code}
}

// String returns nvcc's name for the image, such as sm_90 or compute_90.
func (m *Image) String() string {
	suffix := m.Target.String()[len("sm"):]
	if prefix := m.Kind.prefix(); prefix != "" {
		return prefix + suffix
	}
	return fmt.Sprintf("kind%d%s", m.Kind, suffix)
}

// CheckKind fails if the image is of an unknown kind. Such an image could hold code for any target,
// so it is not safe to skip.
func (m *Image) CheckKind() error {
	if m.Kind.prefix() == "" {
		return fmt.Errorf("fatbin has an image of the unknown kind %#x; it is damaged, or from a toolkit newer than this cudalink", uint16(m.Kind))
	}
	return nil
}

// Is reports whether data starts like a fatbin.
func Is(data []byte) bool {
	return bytes.HasPrefix(data, []byte(Magic))
}

// Parse reads the headers of one or more fatbins that follow each other, with
// or without zeros between them. It does not touch the code.
func Parse(data []byte) ([]Fatbin, error) {
	var all []Fatbin
	for rest := data; len(rest) > 0; {
		f, err := parseOne(rest)
		if err != nil {
			if len(all) > 0 {
				err = fmt.Errorf("at offset %d: %w", len(data)-len(rest), err)
			}
			return nil, err
		}
		all = append(all, f)
		rest = bytes.TrimLeft(rest[len(f.Bytes):], "\x00")
	}
	return all, nil
}

func parseOne(data []byte) (Fatbin, error) {
	switch {
	case len(data) < headerSize:
		return Fatbin{}, fmt.Errorf("fatbin is truncated: its header has %d of its %d bytes", len(data), headerSize)
	case !Is(data):
		return Fatbin{}, fmt.Errorf("fatbin is damaged: it starts with %x, not %x", data[:len(Magic)], Magic)
	case le.Uint16(data[atVersion:]) != version:
		return Fatbin{}, fmt.Errorf("fatbin has version %d, but cudalink knows only version %d", le.Uint16(data[atVersion:]), version)
	case le.Uint16(data[atHeaderSize:]) != headerSize:
		return Fatbin{}, fmt.Errorf("fatbin is damaged: its header's size is %d, not %d", le.Uint16(data[atHeaderSize:]), headerSize)
	}
	size := le.Uint64(data[atBodySize:])
	if have := uint64(len(data) - headerSize); size > have {
		return Fatbin{}, fmt.Errorf("fatbin is truncated: its images have %d of their %d bytes", have, size)
	}
	f := Fatbin{Bytes: data[:headerSize+size]}
	for rest := f.Bytes[headerSize:]; len(rest) > 0; {
		image, header, size, err := parseImage(rest)
		if err == nil && image.Kind == kindGroup {
			f.Images, err = appendMembers(f.Images, image, header)
		} else {
			f.Images = append(f.Images, image)
		}
		if err != nil {
			return Fatbin{}, fmt.Errorf("fatbin is damaged: the image at offset %d %w", len(f.Bytes)-len(rest), err)
		}
		rest = rest[size:]
	}
	return f, nil
}

// parseImage reads the image at the start of data. It also returns its header, and how many bytes it takes in all.
func parseImage(data []byte) (m Image, header []byte, total uint64, err error) {
	if len(data) < imageHeaderSize {
		return m, nil, 0, fmt.Errorf("has %d of its header's %d bytes", len(data), imageHeaderSize)
	}
	start, size := uint64(le.Uint32(data[atImageHeaderSize:])), le.Uint64(data[atPayloadSize:])
	if start < imageHeaderSize || start > uint64(len(data)) {
		return m, nil, 0, fmt.Errorf("has a header of %d bytes", start)
	}
	if have := uint64(len(data)) - start; size > have {
		return m, nil, 0, fmt.Errorf("has %d of its %d bytes", have, size)
	}
	if m, err = parseHeader(data[:start]); err != nil {
		return m, nil, 0, err
	}
	m.payload = data[start : start+size]
	if m.Compression() != "" {
		compressed := uint64(le.Uint32(data[atCompressedSize:]))
		if compressed > size {
			return m, nil, 0, fmt.Errorf("has %d of its %d compressed bytes", size, compressed)
		}
		m.payload = m.payload[:compressed]
	}
	return m, data[:start], start + size, nil
}

// parseHeader returns an image without its payload.
func parseHeader(header []byte) (Image, error) {
	m := Image{
		Kind:     Kind(le.Uint16(header[atKind:])),
		Target:   target.Target{SM: int(le.Uint32(header[atSM:]))},
		flags:    le.Uint64(header[atFlags:]),
		fullSize: le.Uint64(header[atFullSize:]),
	}
	switch {
	case m.flags&flagSpecific != 0:
		m.Target.Variant = target.Specific
	case m.flags&flagFamily != 0:
		m.Target.Variant = target.Family
	}
	if at := uint64(le.Uint32(header[atOptions:])); at != 0 && (m.Kind == PTX || m.Kind == NVVM) {
		start, end, ok := span(header, at)
		if !ok {
			return m, errors.New("has options outside its header")
		}
		m.Options = string(header[start:end])
	}
	return m, nil
}

// span reads the offset and the size that a header stores at the position at. ok is false unless
// both the two words and the range that they describe lie inside the header.
func span(header []byte, at uint64) (start, end uint64, ok bool) {
	if at+spanSize > uint64(len(header)) {
		return 0, 0, false
	}
	start = uint64(le.Uint32(header[at:]))
	end = start + uint64(le.Uint32(header[at+spanSize/2:]))
	return start, end, end <= uint64(len(header))
}
