package fatbin

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// The wanted images are those that nvlink 13.5 links. tests/cli asks it about every target that it lists.
func TestChoose(t *testing.T) {
	for _, c := range [][3]string{
		{"sm_86", "sm_75 sm_80 sm_89", "sm_80"},
		{"sm_89", "sm_86 sm_80", "sm_86"},
		{"sm_87", "sm_80 sm_86", "sm_86"},
		{"sm_90", "sm_80", ""},
		{"sm_89", "sm_80 compute_86", "compute_86"},
		{"sm_89", "compute_86 sm_86", "sm_86"},
		{"sm_90", "sm_90 sm_90a", "sm_90"},
		{"sm_90a", "compute_90a sm_90", "sm_90"},
		{"sm_90", "compute_90a", ""},
		{"sm_103", "sm_100a", ""},
		{"sm_103", "sm_100f sm_103", "sm_103"},
		{"sm_103a", "sm_100", "sm_100"},
		{"sm_103", "compute_100 compute_100f", "compute_100f"},
		{"sm_120", "compute_100f", ""},
		{"sm_120", "sm_100 compute_100", "compute_100"},
		{"sm_75", "sm_70 sm_72", "sm_70"},
		{"sm_110", "compute_101 sm_101 sm_101a", "sm_101"},
		{"sm_110a", "compute_101a", "compute_101a"},
		{"sm_110f", "compute_101f", "compute_101f"},
		{"sm_103", "sm_101 compute_101f", ""},
	} {
		var images []Image
		for name := range strings.FieldsSeq(c[1]) {
			prefix, number, _ := strings.Cut(name, "_")
			built, _ := target.Parse("sm_" + number)
			images = append(images, Plain(map[string]Kind{"sm": Cubin, "compute": PTX}[prefix], built, nil))
		}
		linked, _ := target.Parse(c[0])
		var got string
		if image := Choose(images, linked, Cubin, PTX); image != nil {
			got = image.String()
		}
		if got != c[2] {
			t.Errorf("%s from %s: got %q, want %q", c[0], c[1], got, c[2])
		}
	}
}

// stored returns a fatbin of one image, which claims to hold size bytes.
func stored(flags uint64, payload []byte, size uint64) []byte {
	b := pad(append(make([]byte, headerSize+imageHeaderSize), payload...))
	copy(b, Magic)
	b[atVersion], b[atHeaderSize] = version, headerSize
	le.PutUint64(b[atBodySize:], uint64(len(b)-headerSize))
	image := b[headerSize:]
	image[atKind], image[atImageHeaderSize], image[atSM] = byte(Cubin), imageHeaderSize, 90
	le.PutUint64(image[atPayloadSize:], uint64(len(image)-imageHeaderSize))
	le.PutUint32(image[atCompressedSize:], uint32(len(payload)))
	le.PutUint64(image[atFlags:], flags)
	le.PutUint64(image[atFullSize:], size)
	return b
}

var text = bytes.Repeat([]byte("device code "), 100)

func compressed(t testing.TB) map[uint64][]byte {
	encoder, err := zstd.NewWriter(nil)
	if err != nil {
		t.Fatal(err)
	}
	block := make([]byte, len(text))
	n, err := lz4.CompressBlock(text, block, nil)
	if err != nil {
		t.Fatal(err)
	}
	return map[uint64][]byte{flagZstd: encoder.EncodeAll(text, nil), flagLZ4: block[:n]}
}

func TestAnImageMustHaveTheSizeThatItClaims(t *testing.T) {
	right := uint64(len(text))
	for flag, payload := range compressed(t) {
		for _, size := range []uint64{right, 0, right - 1, right + 1, MaxImageSize, MaxImageSize + 1, 1<<64 - 1} {
			fatbins, err := Parse(stored(flag, payload, size))
			if err != nil {
				t.Fatal(err)
			}
			code, err := fatbins[0].Images[0].Code()
			if (err == nil) != (size == right) || err == nil && !bytes.Equal(code, text) {
				t.Errorf("flag %#x, size %d: got %d bytes, %v", flag, size, len(code), err)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for flag, payload := range compressed(f) {
		f.Add(append(stored(flag, payload, uint64(len(text))), stored(0, nil, 0)...))
	}
	golden, err := os.ReadFile("../../../../tests/golden/calls/sm_90.cubin")
	if err != nil {
		f.Fatal(err)
	}
	packed, err := Pack([]Entry{{Target: target.Target{SM: 100}, Cubin: golden}})
	if err != nil {
		f.Fatal(err)
	}
	f.Add(packed)
	f.Add(grouped(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		fatbins, _ := Parse(data)
		for _, fatbin := range fatbins {
			for _, image := range fatbin.Images {
				if code, err := image.Code(); err == nil && uint64(len(code)) > image.Size() {
					t.Fatalf("got %d bytes from an image of %d", len(code), image.Size())
				}
			}
		}
	})
}
