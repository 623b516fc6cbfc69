package lz

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

var compressors = map[string]func([]byte) []byte{"LZ4": LZ4, "Zstd": Zstd, "SmallestZstd": SmallestZstd}

// checkRoundTrip has the libraries decompress what each compressor writes.
func checkRoundTrip(t *testing.T, data []byte) {
	t.Helper()
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	if err != nil {
		t.Fatal(err)
	}
	for name, compress := range compressors {
		got := make([]byte, len(data))
		if packed := compress(data); name == "LZ4" {
			var n int
			n, err = lz4.UncompressBlock(packed, got)
			got = got[:n]
		} else {
			got, err = decoder.DecodeAll(packed, got[:0])
		}
		if err != nil || !bytes.Equal(got, data) {
			t.Errorf("%s of %d bytes gives back %d other bytes: %v", name, len(data), len(got), err)
		}
	}
}

// mixture returns data that alternates between up to literals random bytes and a copy of up to length earlier ones.
func mixture(size, alphabet, literals, length int) []byte {
	random := rand.NewPCG(uint64(size), uint64(alphabet))
	below := func(n int) int { return int(random.Uint64() % uint64(n)) }
	data := []byte{0}
	for len(data) < size {
		for range below(literals + 1) {
			data = append(data, byte(below(below(alphabet)+1)))
		}
		from := len(data) - 1 - below(min(len(data), 1<<below(24)))
		for i := range below(length + 1) {
			data = append(data, data[from+i])
		}
	}
	return data[:size]
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // it cannot fail
	return data
}

func TestEverySmallSize(t *testing.T) {
	for size := 1; size < 300; size++ {
		checkRoundTrip(t, mixture(size, 16, 4, 12))
		checkRoundTrip(t, make([]byte, size))
	}
}

func TestEveryKindOfBlock(t *testing.T) {
	// Every fourth byte is new, so a block has more sequences than a two-byte count can hold.
	dense := noise(3 * blockSize)
	for i := 4096; i < len(dense); i++ {
		if i%4 != 0 {
			dense[i] = dense[i-4096]
		}
	}
	for name, data := range map[string][]byte{
		"zeros":               make([]byte, 2*blockSize+1),
		"noise":               noise(blockSize + startMargin),
		"noise, repeated":     bytes.Repeat(noise(blockSize*3/4), 3),
		"only literals":       mixture(2000, 256, 2000, 0),
		"long literals":       mixture(2*blockSize, 200, 70000, 40),
		"long matches":        mixture(3*blockSize, 256, 3, 70000),
		"short matches":       mixture(2*blockSize, 256, 2, 6),
		"most sequences":      dense,
		"largest short size":  mixture(256+0xffff, 64, 20, 200),
		"smallest large size": mixture(256+0x10000, 64, 20, 200),
	} {
		t.Run(name, func(t *testing.T) { checkRoundTrip(t, data) })
	}
}

func TestNoOffsetLeavesTheWindow(t *testing.T) {
	const size = 1000
	for name, window := range map[string]int{"LZ4": 1 << 16, "Zstd": quickWindow, "SmallestZstd": thoroughWindow} {
		// Noise is repeated after some zeros, so only a match of that offset can save its bytes.
		compressed := func(offset int) int {
			return len(compressors[name](slices.Concat(noise(size), make([]byte, offset-size), noise(size))))
		}
		if inside, outside := compressed(window-instruction), compressed(window); outside-inside < size*3/4 {
			t.Errorf("%s: %d bytes if the repeat is inside the window, and %d if it is outside", name, inside, outside)
		}
	}
}

// The checksums pin the output, which must be the same on every CPU. Update them when a compressor changes.
func TestThreadsAndCPUsDoNotChangeTheOutput(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	data := mixture(quickWindow+blockSize, 64, 6, 300)
	checkRoundTrip(t, data)
	for _, threads := range []int{1, 5} {
		runtime.GOMAXPROCS(threads)
		got := fmt.Sprintf("%08x %08x %08x", crc32.ChecksumIEEE(LZ4(data)), crc32.ChecksumIEEE(Zstd(data)), crc32.ChecksumIEEE(SmallestZstd(data)))
		if want := "22ede040 f51a6a23 d4e7ebc6"; got != want {
			t.Errorf("%d threads: got %s, want %s", threads, got, want)
		}
	}
}

func FuzzRoundTrip(f *testing.F) {
	golden, err := os.ReadFile("../../../../tests/golden/calls/sm_90.cubin")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(golden)
	f.Add(mixture(500, 4, 3, 9))
	f.Fuzz(func(t *testing.T, data []byte) {
		if len(data) > 0 {
			checkRoundTrip(t, data)
		}
	})
}
