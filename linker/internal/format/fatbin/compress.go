package fatbin

import (
	"bytes"
	"errors"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/lz"
)

// A Mode says how to compress an image. The modes are those of nvcc's --compress-mode.
type Mode string

const (
	ModeDefault Mode = "default"
	ModeSize    Mode = "size"
	ModeSpeed   Mode = "speed"
	ModeBalance Mode = "balance"
	ModeNone    Mode = "none"
)

// A driver that is old enough reads only LZ4, so an image gets zstd only where its toolkit would use it.
const (
	firstWithZstd      cubin.Toolkit = 128 // in the modes size and balance
	firstZstdByDefault cubin.Toolkit = 130
)

// method returns the flag of the method that a toolkit uses in this mode, or 0 for none.
func (m Mode) method(toolkit cubin.Toolkit) uint64 {
	switch {
	case m == ModeNone:
		return 0
	case m == ModeDefault && toolkit >= firstZstdByDefault,
		(m == ModeSize || m == ModeBalance) && toolkit >= firstWithZstd:
		return flagZstd
	}
	return flagLZ4
}

// compress returns the payload that holds the code.
func (m Mode) compress(method uint64, code []byte) ([]byte, error) {
	encode := lz.Zstd
	switch {
	case method == flagLZ4:
		encode = lz.LZ4
	case m == ModeSize:
		encode = lz.SmallestZstd
	}
	payload := encode(code)
	return payload, checkPayload(payload, method, code)
}

// checkPayload fails unless the payload decompresses to the code. The compressors are our own and the
// decompressors are not, so this catches a fault that would otherwise show only on a GPU.
func checkPayload(payload []byte, method uint64, code []byte) error {
	back, err := (&Image{payload: payload, flags: method, fullSize: uint64(len(code))}).decompress()
	if err != nil || !bytes.Equal(back, code) {
		return errors.New("internal error: the compressed image does not give back its code; please report this, and use --compress=none")
	}
	return nil
}
