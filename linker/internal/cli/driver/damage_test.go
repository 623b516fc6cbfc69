package driver

import (
	"bytes"
	"debug/elf"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

const programs = "../../../../tests/programs/"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// forms returns, in each kind of input, the module that calls/kernel.o needs.
func forms() (object, fat, archive []byte) {
	object = must(os.ReadFile(programs + "calls/scale.o"))
	var b bytes.Buffer
	entry := ar.Entry{Name: "a-name-longer-than-the-field.o", Data: object, Symbols: []string{"scale"}}
	must(0, ar.Write(&b, ar.Format{Index: true}, []ar.Entry{entry}))
	return object, must(hostobj.Parse(object)).Fatbins[0], b.Bytes()
}

// A rig links calls/kernel.o with an input of the test's making.
type rig struct{ input, output string }

func newRig(t testing.TB) rig {
	dir := t.TempDir()
	return rig{filepath.Join(dir, "input"), filepath.Join(dir, "output")}
}

func (r rig) link(data []byte, flags ...string) (status int, cubin []byte, messages string) {
	os.Remove(r.input)
	must(0, os.WriteFile(r.input, data, 0o666))
	var files mapped.Set
	defer files.Close()
	var stdout, stderr bytes.Buffer
	args := append([]string{"--arch=sm_90", "--ptxas=/nowhere", "-o", "-", programs + "calls/kernel.o"}, flags...)
	return Main(append(args, r.input), &files, &stdout, &stderr), stdout.Bytes(), stderr.String()
}

func (r rig) blamesInput(status int, messages string) bool {
	return status == 1 && strings.Contains(messages, r.input) && !strings.Contains(messages, "undefined symbol")
}

func stride() int {
	if testing.Short() {
		return 37
	}
	return 1
}

func TestEveryCutIsAnError(t *testing.T) {
	object, fat, archive := forms()
	images := must(fatbin.Parse(fat))[0].Images
	bare := must(images[len(images)-1].Code())
	r := newRig(t)
	for name, whole := range map[string][]byte{"object": object, "fatbin": fat, "archive": archive, "cubin": bare} {
		if status, _, messages := r.link(whole); status != 0 {
			t.Fatalf("the whole %s does not link: %s", name, messages)
		}
		for size := 0; size < len(whole); size += stride() {
			if string(whole[:size]) == ar.Magic {
				continue // an empty archive
			}
			if status, _, messages := r.link(whole[:size]); !r.blamesInput(status, messages) {
				t.Fatalf("%s cut to %d of %d bytes: status %d\n%s", name, size, len(whole), status, messages)
			}
		}
	}
}

// A span is the bytes of some fields.
type span struct{ start, end int }

// A damaged size, offset or index is an error, unless the program does not depend on it.
func TestEveryCorruptFieldIsAnErrorOrHarmless(t *testing.T) {
	object, fat, archive := forms()
	const elfHeader, sectionHeader, fatHeader, imageHeader = 64, 64, 16, 64

	file := must(elf.NewFile(bytes.NewReader(object)))
	objectFields := []span{{40, elfHeader}, {len(object) - len(file.Sections)*sectionHeader, len(object)}}

	fatFields := []span{{0, fatHeader}}
	for at := fatHeader; at < len(fat); at += imageHeader + int(file.ByteOrder.Uint64(fat[at+8:])) {
		fatFields = append(fatFields, span{at + 4, at + 24}, span{at + 32, at + 40}, span{at + 56, at + imageHeader})
	}

	r := newRig(t)
	for name, c := range map[string]struct {
		whole  []byte
		fields []span
	}{
		"object":  {object, objectFields},
		"fatbin":  {fat, fatFields},
		"archive": {archive, []span{{0, len(archive) - len(object)}}},
	} {
		_, want, _ := r.link(c.whole, "--ignore-host-info")
		for _, field := range c.fields {
			for at := field.start; at < field.end; at += stride() {
				for _, value := range []byte{0, 0xff, c.whole[at] + 1, c.whole[at] - 1} {
					damaged := slices.Clone(c.whole)
					damaged[at] = value
					status, got, messages := r.link(damaged, "--ignore-host-info")
					if harmless := status == 0 && bytes.Equal(got, want); !harmless && !r.blamesInput(status, messages) {
						t.Fatalf("%s with %#x at offset %d: status %d\n%s", name, value, at, status, messages)
					}
				}
			}
		}
	}
}

func TestDeepNestingIsRefused(t *testing.T) {
	nested, _, _ := forms()
	r := newRig(t)
	for depth := 1; depth <= unpack.MaxDepth+1; depth++ {
		var b bytes.Buffer
		must(0, ar.Write(&b, ar.Format{}, []ar.Entry{{Name: "a", Data: nested}}))
		nested = b.Bytes()
		if status, _, messages := r.link(nested); (status == 0) != (depth <= unpack.MaxDepth) {
			t.Fatalf("at depth %d: status %d\n%s", depth, status, messages)
		}
	}
}

func TestAnInputThatChangesIsAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("inputs are not mapped here")
	}
	object, _, _ := forms()
	archiveWith := func(filler byte, size int) []byte {
		var b bytes.Buffer
		must(0, ar.Write(&b, ar.Format{}, []ar.Entry{{Name: "filler", Data: bytes.Repeat([]byte{filler}, size)}, {Name: "scale.o", Data: object}}))
		return b.Bytes()
	}
	old := archiveWith(0, 1<<20)
	for name, changed := range map[string][]byte{
		"pages are lost, and fault":         old[:4096],
		"a byte is lost, and reads as zero": old[:len(old)-1],
		"it grows":                          archiveWith(0, 2<<20),
		"it keeps its size":                 archiveWith(1, 1<<20),
	} {
		r := newRig(t)
		must(0, os.WriteFile(r.input, old, 0o666))
		var files mapped.Set
		must(files.Open(r.input))
		must(0, os.WriteFile(r.input, changed, 0o666))

		var stderr bytes.Buffer
		status := Main([]string{"--arch=sm_90", "-o", r.output, programs + "calls/kernel.o", r.input}, &files, io.Discard, &stderr)
		if _, err := os.Stat(r.output); status != 1 || err == nil || !strings.Contains(stderr.String(), r.input+": the file changed") {
			t.Errorf("%s: status %d\n%s", name, status, &stderr)
		}
		files.Close()
	}
}

// FuzzCommand runs the whole link, and inspect, on any input.
func FuzzCommand(f *testing.F) {
	object, fat, archive := forms()
	images := must(fatbin.Parse(fat))[0].Images
	last := images[len(images)-1]
	plain := must(fatbin.Pack([]fatbin.Entry{{Target: last.Target, Cubin: must(last.Code()), Compress: fatbin.ModeNone}}))
	for _, seed := range [][]byte{object, fat, archive, plain, new(hostobj.File).SingleModule("_id", plain, false), new(hostobj.File).SingleModule("_id", plain, true)} {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	r := newRig(f)
	f.Fuzz(func(t *testing.T, data []byte, lazy bool) {
		if bytes.Contains(data, []byte(ar.ThinMagic)) {
			return // it could name any file of this machine
		}
		flags := []string{"--registration-source=" + os.DevNull}
		if lazy {
			flags = append(flags, "--no-whole-archive")
		}
		if status, cubin, messages := r.link(data, flags...); (status == 0) != (len(cubin) > 0) || status != 0 && messages == "" {
			t.Fatalf("status %d with %d bytes of output\n%s", status, len(cubin), messages)
		}
		var files mapped.Set
		defer files.Close()
		Main([]string{"inspect", r.input}, &files, io.Discard, io.Discard)
	})
}

// A module's id is the only text of an input that reaches the generated C.
func TestAnIDThatIsNoCNameIsRefused(t *testing.T) {
	_, fat, _ := forms()
	r := newRig(t)
	status, _, messages := r.link(new(hostobj.File).SingleModule("_id) int injected; //", fat, false), "--registration-source="+r.output)
	if _, err := os.Stat(r.output); err == nil || !r.blamesInput(status, messages) || !strings.Contains(messages, "cannot be part of a C name") {
		t.Errorf("status %d\n%s", status, messages)
	}
}
