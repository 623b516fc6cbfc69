package fatbin

import (
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/support/heap"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// An Entry is a cubin to be packed.
type Entry struct {
	Target   target.Target
	Cubin    []byte
	Debug    bool
	Windows  bool // the host is Windows, and not Linux
	Compress Mode // the toolkit that the cubin names decides between LZ4 and zstd
}

// Pack returns the fatbin that holds the cubins, as fatbinary writes it for a device link.
// It compresses them in parallel.
func Pack(entries []Entry) ([]byte, error) {
	images := make([]draft, len(entries))
	err := parallel.Try(len(entries), func(i int) (err error) {
		if images[i], err = entries[i].draft(); err != nil {
			return fmt.Errorf("cannot pack the cubin for %s: %w", entries[i].Target, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return assemble(images...), nil
}

func (e Entry) draft() (draft, error) {
	file, err := cubin.Parse(e.Cubin)
	if err != nil {
		return draft{}, err
	}
	const cubinMajorVersion = 1
	d := newDraft(Cubin, e.Target, cubinMajorVersion, uint16(file.ABI), e.Windows)
	if e.Target.HasMercury() {
		// The driver chooses among images with Mercury by a copy of .nv.compat in their headers.
		d.addFlags(flagMercury)
		if i := slices.IndexFunc(file.Sections, func(s cubin.Section) bool { return s.Type == cubin.TypeCompat }); i >= 0 {
			compat := file.Sections[i].Data
			d.addOptions(append([]byte{0}, compat...), len(compat)) // after the empty string of options
		}
	}
	if e.Debug {
		d.addFlags(flagDebug)
	}
	origin, _ := file.Origin() // a cubin that names no toolkit gets LZ4, which every driver reads
	err = d.store(e.Cubin, e.Compress, origin.Toolkit)
	return d, err
}

// A draft is an image that is being written.
type draft struct {
	header, payload []byte
}

func newDraft(kind Kind, t target.Target, major, minor uint16, windows bool) draft {
	d := draft{header: make([]byte, imageHeaderSize)}
	le.PutUint16(d.header[atKind:], uint16(kind))
	le.PutUint16(d.header[atImageVersion:], imageVersion)
	le.PutUint32(d.header[atImageHeaderSize:], imageHeaderSize)
	le.PutUint32(d.header[atCodeVersion:], uint32(major)<<16|uint32(minor))
	le.PutUint32(d.header[atSM:], uint32(t.SM))
	if d.addFlags(flag64Bit); windows {
		d.addFlags(flagWindows)
	} else {
		d.addFlags(flagLinux)
	}
	switch t.Variant {
	case target.Specific:
		d.addFlags(flagSpecific)
	case target.Family:
		d.addFlags(flagFamily)
	}
	return d
}

func (d *draft) addFlags(flags uint64) {
	le.PutUint64(d.header[atFlags:], le.Uint64(d.header[atFlags:])|flags)
}

// addOptions appends the options descriptor and its data. The size leaves out the data's zero byte.
func (d *draft) addOptions(data []byte, size int) {
	le.PutUint32(d.header[atOptions:], imageHeaderSize)
	d.header = le.AppendUint32(d.header, imageHeaderSize+spanSize)
	d.header = le.AppendUint32(d.header, uint32(size))
	d.header = pad(append(d.header, data...))
	le.PutUint32(d.header[atImageHeaderSize:], uint32(len(d.header)))
}

// store makes the code the image's payload. Like fatbinary, it compresses even code that does not shrink.
func (d *draft) store(code []byte, mode Mode, toolkit cubin.Toolkit) (err error) {
	d.payload = code
	if method := mode.method(toolkit); method != 0 {
		if uint64(len(code)) >= MaxImageSize {
			return fmt.Errorf("its %d bytes are too many to compress; use --compress=none", len(code))
		}
		if d.payload, err = mode.compress(method, code); err != nil {
			return err
		}
		d.addFlags(method)
		le.PutUint32(d.header[atCompressedSize:], uint32(len(d.payload)))
		le.PutUint64(d.header[atFullSize:], uint64(len(code)))
	}
	le.PutUint64(d.header[atPayloadSize:], uint64(len(d.payload)+padding(len(d.payload))))
	return nil
}

// assemble returns the fatbin of the images.
func assemble(images ...draft) []byte {
	size := headerSize
	for _, d := range images {
		size += len(d.header) + len(d.payload) + padding(len(d.payload))
	}
	out := heap.Zeros(size)[:headerSize]
	copy(out, Magic)
	le.PutUint16(out[atVersion:], version)
	le.PutUint16(out[atHeaderSize:], headerSize)
	le.PutUint64(out[atBodySize:], uint64(size-headerSize))
	for _, d := range images {
		out = pad(append(append(out, d.header...), d.payload...))
	}
	return out
}

func padding(size int) int {
	return -size & (Alignment - 1)
}

func pad(b []byte) []byte {
	return append(b, make([]byte, padding(len(b)))...)
}
