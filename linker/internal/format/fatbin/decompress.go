package fatbin

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/cudalink/cudalink/linker/internal/support/heap"
)

// Limits on a compressed image, checked before memory is set aside for it.
const (
	MaxImageSize = 1 << 31

	// The highest compression ratio that each method can reach.
	maxLZ4Ratio  = 255
	maxZstdRatio = 1 << 15
)

// zstdSlack is spare room after the output, which lets the decoder copy whole words at a time.
const zstdSlack = 64

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

// Compression names the method by which the image is stored, if any.
func (m *Image) Compression() string {
	switch {
	case m.group != nil:
		return m.group.whole.Compression()
	case m.flags&flagZstd != 0:
		return "zstd"
	case m.flags&flagLZ4 != 0:
		return "LZ4"
	case m.flags&flagZlib != 0:
		return "zlib"
	}
	return ""
}

// Size returns the size of the image's code.
func (m *Image) Size() uint64 {
	if m.group != nil || m.Compression() != "" {
		return m.fullSize
	}
	return uint64(len(m.payload))
}

// Code returns the image's cubin or PTX. If the image is not compressed, the result is a view of
// the fatbin's bytes.
func (m *Image) Code() ([]byte, error) {
	code, err := m.contents()
	if err != nil {
		return nil, fmt.Errorf("cannot decompress the %s image (%s): %w", m, m.Compression(), err)
	}
	if m.Kind == PTX {
		code = bytes.TrimRight(code, "\x00")
	}
	return code, nil
}

func (m *Image) contents() ([]byte, error) {
	switch {
	case m.group != nil:
		all, err := m.group.code()
		if err != nil {
			return nil, err
		}
		return slices.Clip(all[m.offset:][:m.fullSize]), nil
	case m.Compression() != "":
		return m.decompress()
	}
	return m.payload, nil
}

func (m *Image) decompress() ([]byte, error) {
	decode, maxRatio := decodeZstd, uint64(maxZstdRatio)
	switch {
	case m.flags&flagZstd != 0:
	case m.flags&flagLZ4 != 0:
		decode, maxRatio = decodeLZ4, maxLZ4Ratio
	default:
		return nil, errors.New("no supported toolkit uses this method")
	}
	if m.fullSize > MaxImageSize {
		return nil, fmt.Errorf("its size of %d bytes is over the limit of %d", m.fullSize, uint64(MaxImageSize))
	}
	if m.fullSize > maxRatio*uint64(len(m.payload)) {
		return nil, fmt.Errorf("%d bytes cannot hold %d", len(m.payload), m.fullSize)
	}
	code, err := decode(m.payload, int(m.fullSize))
	if err == nil && uint64(len(code)) != m.fullSize {
		err = fmt.Errorf("it holds %d bytes, but its header says %d", len(code), m.fullSize)
	}
	return code, err
}

func decodeZstd(data []byte, size int) ([]byte, error) {
	decoder, err := zstdDecoder()
	if err != nil {
		return nil, err
	}
	return decoder.DecodeAll(data, heap.Zeros(size + zstdSlack)[:0])
}

func decodeLZ4(data []byte, size int) ([]byte, error) {
	code := heap.Zeros(size)
	n, err := lz4.UncompressBlock(data, code)
	if err != nil {
		return nil, err
	}
	return code[:n], nil
}
