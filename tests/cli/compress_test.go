package cli

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

var compressKinds = flag.String("compress-kinds", "plain debug lineinfo blackwell variants 13.5 clang",
	"the kinds in which to compare --compress with fatbinary")

// A storedImage is an image of a fatbin, read without cudalink's help.
type storedImage struct {
	header  []byte // with zeros for the two sizes that depend on the compressor
	payload []byte
}

// The offsets of fields, from docs/internals/containers.md.
const (
	fatbinHeaderSize = 16
	atBodySize       = 8
	atHeaderSize     = 4
	atPayloadSize    = 8
	atOptions        = 20
)

func storedImages(fatbin []byte) (images []storedImage) {
	le := binary.LittleEndian
	for rest := fatbin[fatbinHeaderSize:][:le.Uint64(fatbin[atBodySize:])]; len(rest) > 0; {
		start, size := le.Uint32(rest[atHeaderSize:]), le.Uint64(rest[atPayloadSize:])
		image := storedImage{slices.Clone(rest[:start]), rest[start:][:size]}
		clear(image.header[atPayloadSize:atOptions])
		images, rest = append(images, image), rest[start:][size:]
	}
	return images
}

// zstdHeader returns the start of a zstd frame, which says what features the frame uses, or nil.
func (m storedImage) zstdHeader() []byte {
	const magic, featuresAndWindow = "\x28\xb5\x2f\xfd", 2
	if !bytes.HasPrefix(m.payload, []byte(magic)) {
		return nil
	}
	return m.payload[:len(magic)+featuresAndWindow]
}

// checkLikeFatbinary requires the same headers as fatbinary's, and payloads that are at most 5% larger.
func checkLikeFatbinary(t *testing.T, ours, theirs []byte) {
	t.Helper()
	got, want := storedImages(ours), storedImages(theirs)
	if len(got) != len(want) {
		t.Fatalf("got %d images, want %d", len(got), len(want))
	}
	for i := range want {
		if !bytes.Equal(got[i].header, want[i].header) {
			t.Errorf("image %d has the header\n%x, but fatbinary writes\n%x", i, got[i].header, want[i].header)
		}
		if !bytes.Equal(got[i].zstdHeader(), want[i].zstdHeader()) {
			t.Errorf("image %d has the zstd header %x, but fatbinary writes %x", i, got[i].zstdHeader(), want[i].zstdHeader())
		}
		if 100*len(got[i].payload) > 105*len(want[i].payload) {
			t.Errorf("image %d has %d bytes, but fatbinary's has %d", i, len(got[i].payload), len(want[i].payload))
		}
	}
}

// A folder is where a test runs commands.
type folder struct {
	*testing.T
	dir string
}

func (f folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f folder) run(command ...string) string {
	f.Helper()
	printed, err := harness.Run(f.dir, command...)
	check(f.T, err)
	return printed
}

func (f folder) read(name string) []byte {
	f.Helper()
	data, err := os.ReadFile(f.path(name))
	check(f.T, err)
	return data
}

func compiled(t *testing.T, kind, program string) harness.Link {
	t.Helper()
	k, err := harness.KindNamed(kind)
	check(t, err)
	programs, err := harness.Programs(program)
	check(t, err)
	return harness.NeedCompiled(t, k, programs[0])
}

func TestCompressionIsLikeFatbinarys(t *testing.T) {
	t.Parallel()
	for kind := range strings.FieldsSeq(*compressKinds) {
		t.Run(kind, func(t *testing.T) {
			link := compiled(t, kind, "templates")
			for _, mode := range []string{"", "default", "size", "speed", "balance", "none"} {
				t.Run(mode, func(t *testing.T) { compareCompression(t, link, mode) })
			}
		})
	}
}

func TestCompressionOfNVSHMEM(t *testing.T) {
	t.Parallel()
	link := compiled(t, "plain", "nvshmem")
	link.Targets = []string{"sm_80", "sm_90"}
	for _, mode := range []string{"default", "size", "speed"} {
		t.Run(mode, func(t *testing.T) {
			if ours, theirs := compareCompression(t, link, mode); mode == "default" && ours > theirs {
				t.Errorf("the fatbin has %d bytes, but fatbinary's has %d", ours, theirs)
			}
		})
	}
}

// A table of numbers compresses quite unlike code: its matches are short, and far apart.
func TestCompressionOfATable(t *testing.T) {
	t.Parallel()
	link := harness.Link{Dir: t.TempDir(), Inputs: []string{"table.o"}, Targets: []string{"sm_90"}, Toolkit: harness.NeedToolkit(t, toolkit.Default)}
	source := []byte("__device__ float table[] = {")
	for i := range 100_000 {
		source = fmt.Appendf(source, "%.4f,", math.Sin(float64(i)/1000))
	}
	source = append(source, "}; __global__ void read(float *p) { *p = table[threadIdx.x]; }"...)
	check(t, os.WriteFile(filepath.Join(link.Dir, "table.cu"), source, 0o666))
	_, err := harness.Run(link.Dir, link.Toolkit.Tool("nvcc"), "-dc", "-arch=sm_90", "table.cu")
	check(t, err)
	for _, mode := range []string{"default", "size", "speed"} {
		t.Run(mode, func(t *testing.T) { compareCompression(t, link, mode) })
	}
}

// nvcc compresses a cubin of over 10 MB.
func TestTheDefaultObjectIsNoLargerThanNvccs(t *testing.T) {
	t.Parallel()
	kit, out := harness.NeedToolkit(t, toolkit.Default), folder{t, t.TempDir()}
	check(t, os.WriteFile(out.path("large.cu"), []byte("__device__ short table[6 << 20] = {7}; __global__ void read(short *p) { *p = table[*p]; }"), 0o666))
	out.run(kit.Tool("nvcc"), "-dc", "-arch=sm_90", "large.cu")
	out.run(kit.Tool("nvcc"), "-dlink", "-arch=sm_90", "large.o", "-o", "theirs.o")
	out.run(cudalink, "--arch=sm_90", "large.o", "--registration-object=ours.o")
	if ours, theirs := len(out.read("ours.o")), len(out.read("theirs.o")); ours > theirs {
		t.Errorf("the object has %d bytes, but nvcc's has %d", ours, theirs)
	}
}

// compareCompression links in one mode, or with no --compress, and returns the sizes of both tools' fatbins.
func compareCompression(t *testing.T, link harness.Link, mode string) (ours, theirs int) {
	out := folder{t, t.TempDir()}
	command := slices.Concat([]string{cudalink}, link.Arguments(strings.Join(link.Targets, ",")), []string{"--fatbin=" + out.path("ours.fatbin")})
	fatbinary := []string{link.Toolkit.Tool("fatbinary"), "-64", "-link", "--create=theirs.fatbin"}
	for _, target := range link.Targets {
		command = append(command, fmt.Sprintf("--cubin-output=%s=%s", target, out.path(target)))
		fatbinary = append(fatbinary, fmt.Sprintf("--image3=kind=elf,sm=%s,file=%s", strings.TrimPrefix(target, "sm_"), target))
	}
	if slices.Contains(link.Flags, "-g") {
		fatbinary = append(fatbinary, "-g")
	}
	if mode != "" {
		command = append(command, "--compress="+mode)
	}
	mode = cmp.Or(mode, "default")
	switch hasModes := strings.Contains(out.run(fatbinary[0], "--help"), "--compress-mode"); {
	case hasModes:
		fatbinary = append(fatbinary, "--compress-all", "--compress-mode="+mode)
	case mode == "none":
		fatbinary = append(fatbinary, "--compress=false")
	default:
		fatbinary = append(fatbinary, "--compress-all")
	}
	folder{t, link.Dir}.run(command...)
	out.run(fatbinary...)
	checkLikeFatbinary(t, out.read("ours.fatbin"), out.read("theirs.fatbin"))

	out.run(harness.NeedToolkit(t, toolkit.Default).Tool("cuobjdump"), "--extract-elf=all", "ours.fatbin")
	for i, target := range link.Targets {
		if !bytes.Equal(out.read(fmt.Sprintf("ours.%d.%s.cubin", i+1, target)), out.read(target)) {
			t.Errorf("cuobjdump extracts another cubin for %s", target)
		}
	}
	return len(out.read("ours.fatbin")), len(out.read("theirs.fatbin"))
}

func largestFatbin(object []byte) (largest []byte) {
	const start = "\x50\xed\x55\xba\x01\x00\x10\x00"
	for at := bytes.Index(object, []byte(start)); at >= 0; at = bytes.Index(object, []byte(start)) {
		size := fatbinHeaderSize + int(binary.LittleEndian.Uint64(object[at+atBodySize:]))
		if size > len(largest) {
			largest = object[at:][:size]
		}
		object = object[at+size:]
	}
	return largest
}

func TestBarePTXIsPackedLikeFatbinarys(t *testing.T) {
	t.Parallel()
	kit := harness.NeedToolkit(t, toolkit.Default)
	out := folder{t, t.TempDir()}
	calls := filepath.Join(root, "tests", "programs", "calls")
	for _, sm := range []string{"80", "90a", "100f"} {
		out.run(kit.Tool("nvcc"), "-rdc=true", "-ptx", "-arch=sm_"+sm, filepath.Join(calls, "scale.cu"), "-o", "scale.ptx")
		for _, flags := range [][2][]string{{}, {{"--compress=speed"}, {"--compress-mode=speed"}}, {{"--compress=none"}, {"--compress-mode=none"}}} {
			out.run(append([]string{cudalink, "--arch=compute_" + sm, "--registration-object=link.o", "--require-target-code=false", "scale.ptx", filepath.Join(calls, "kernel.o")}, flags[0]...)...)
			out.run(append([]string{kit.Tool("fatbinary"), "-64", "--device-c", "--cmdline=--compile-only  ", "--create=theirs.fatbin",
				"--image3=kind=ptx,sm=" + sm + ",file=scale.ptx"}, flags[1]...)...)

			// The link's own fatbin is empty, so the largest one in the object is that of the PTX.
			ours, theirs := largestFatbin(out.read("link.o")), out.read("theirs.fatbin")
			checkLikeFatbinary(t, ours, theirs)
			check(t, os.WriteFile(out.path("ours.fatbin"), ours, 0o666))
			got, want := out.run(kit.Tool("cuobjdump"), "-ptx", "ours.fatbin"), out.run(kit.Tool("cuobjdump"), "-ptx", "theirs.fatbin")
			if got != want || !strings.Contains(got, ".func") {
				t.Errorf("cuobjdump prints\n%s\nbut for fatbinary's file\n%s", got, want)
			}
		}
	}
}
