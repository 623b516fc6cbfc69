package fatbin

import (
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// cubinMajorVersion is the high half of a cubin image's version. The low half is the cubin's ABI.
const cubinMajorVersion = 1 << 16

// An Entry is a cubin to be packed.
type Entry struct {
	Target target.Target
	Cubin  []byte
	Debug  bool
}

// Pack returns the fatbin that holds the cubins, uncompressed, as fatbinary
// writes it for a device link.
func Pack(entries []Entry) ([]byte, error) {
	var room int
	for _, e := range entries {
		room += 2*imageHeaderSize + len(e.Cubin)
	}
	out := slices.Grow(make([]byte, headerSize), room)
	for _, e := range entries {
		header, err := imageHeader(e)
		if err != nil {
			return nil, fmt.Errorf("cannot pack the cubin for %s: %w", e.Target, err)
		}
		out = pad(append(append(out, header...), e.Cubin...))
	}
	copy(out, Magic)
	le.PutUint16(out[atVersion:], version)
	le.PutUint16(out[atHeaderSize:], headerSize)
	le.PutUint64(out[atBodySize:], uint64(len(out)-headerSize))
	return out, nil
}

func imageHeader(e Entry) ([]byte, error) {
	file, err := cubin.Parse(e.Cubin)
	if err != nil {
		return nil, err
	}
	flags := uint64(flag64Bit | flagLinux)
	switch e.Target.Variant {
	case target.Specific:
		flags |= flagSpecific
	case target.Family:
		flags |= flagFamily
	}
	if e.Debug {
		flags |= flagDebug
	}

	header := make([]byte, imageHeaderSize)
	if e.Target.HasMercury() {
		// The driver chooses among images with Mercury by a copy of .nv.compat in their headers.
		flags |= flagMercury
		if i := slices.IndexFunc(file.Sections, func(s cubin.Section) bool { return s.Type == cubin.TypeCompat }); i >= 0 {
			compat := file.Sections[i].Data
			le.PutUint32(header[atOptions:], imageHeaderSize)
			header = le.AppendUint32(header, imageHeaderSize+spanSize)
			header = le.AppendUint32(header, uint32(len(compat)))
			header = pad(append(append(header, 0), compat...)) // after the empty string of options
		}
	}
	le.PutUint16(header[atKind:], uint16(Cubin))
	le.PutUint16(header[atImageVersion:], imageVersion)
	le.PutUint32(header[atImageHeaderSize:], uint32(len(header)))
	le.PutUint64(header[atPayloadSize:], uint64(len(e.Cubin)+padding(len(e.Cubin))))
	le.PutUint32(header[atCodeVersion:], cubinMajorVersion|uint32(file.ABI))
	le.PutUint32(header[atSM:], uint32(e.Target.SM))
	le.PutUint64(header[atFlags:], flags)
	return header, nil
}

func padding(size int) int {
	return -size & (alignment - 1)
}

func pad(b []byte) []byte {
	return append(b, make([]byte, padding(len(b)))...)
}
