package cli

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

func TestPrune(t *testing.T) { runScripts(t, "prune") }

// prunedMark is the one section that cudalink adds and nvprune does not.
const prunedMark = ".cudalink.pruned"

// The checked-in objects come from CUDA 11.8 to 13.5 and from clang.
func TestPrunedFixturesEqualNvprunes(t *testing.T) {
	t.Parallel()
	nvprune := harness.NeedToolkit(t, "nvprune").Tool("nvprune")
	var objects []string
	for _, pattern := range []string{"*/*.o", "*/*/*.o"} {
		matches, err := filepath.Glob(filepath.Join(root, "tests", "programs", pattern))
		check(t, err)
		objects = append(objects, matches...)
	}
	dir, withPTX := t.TempDir(), 0
	for _, object := range objects {
		listing, err := harness.Run(dir, cudalink, "inspect", object)
		check(t, err)
		codes := regexp.MustCompile(`compute_\w+`).FindAllString(listing, -1)
		if codes != nil {
			withPTX++
		} else {
			codes = []string{"compute_75"} // nvprune must be given some target
		}
		// Told that the link was for all the object's GPUs, cudalink keeps no cubin either.
		linked := "--linked=" + strings.Join(regexp.MustCompile(`sm_\w+`).FindAllString(listing, -1), ",")
		comparePruning(t, dir, object, []string{linked}, append([]string{nvprune}, gencodes(codes...)...))
	}
	if withPTX == 0 || withPTX == len(objects) {
		t.Errorf("%d of the %d objects have PTX, so one kind is not tested", withPTX, len(objects))
	}
}

func TestPrunedTargetsEqualNvprunes(t *testing.T) {
	t.Parallel()
	nvprune, nvcc := harness.NeedToolkit(t, "nvprune").Tool("nvprune"), harness.NeedToolkit(t, "13.0").Tool("nvcc")
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "whole.cu"), []byte("__global__ void set(int *p) { *p = 1; }"), 0o666))
	codes := gencodes("sm_75", "compute_75", "sm_80", "sm_86", "sm_90", "compute_90", "sm_100f", "sm_120", "sm_120a")
	_, err := harness.Run(dir, append([]string{nvcc, "-c", "whole.cu"}, codes...)...)
	check(t, err)

	for _, c := range [][2]string{
		{"--drop-ptx --arch=sm_80", "sm_80"},
		{"--drop-ptx --arch=sm_89", "sm_89"},
		{"--drop-ptx --arch=sm_103", "sm_103"},
		{"--drop-ptx --arch=sm_110", "sm_110"}, // only PTX runs on it
		{"--drop-ptx --arch=sm_120a", "sm_120a"},
		{"--drop-ptx --arch=sm_121", "sm_121"},
		{"--drop-ptx --arch=sm_75,sm_90", "sm_75 sm_90"},
		// These two differ on purpose from nvprune with the same target.
		{"--drop-ptx --arch=sm_120", "sm_120 sm_120a"},
		{"--arch=sm_86", "sm_86 compute_75 compute_90"},
	} {
		comparePruning(t, dir, "whole.o", strings.Fields(c[0]), append([]string{nvprune}, gencodes(strings.Fields(c[1])...)...))
	}
}

// gencodes returns the flags that name some images to nvcc or nvprune.
func gencodes(codes ...string) (flags []string) {
	for _, code := range codes {
		_, number, _ := strings.Cut(code, "_")
		flags = append(flags, "-gencode=arch=compute_"+number+",code="+code)
	}
	return flags
}

// comparePruning requires the same sections from both programs, and so the same symbols and relocations.
func comparePruning(t *testing.T, dir, object string, flags, nvprune []string) {
	t.Helper()
	_, err := harness.Run(dir, append([]string{cudalink, "prune", object, "-o", "ours.o"}, flags...)...)
	check(t, err)
	_, err = harness.Run(dir, append(nvprune, object, "-o", "theirs.o")...)
	check(t, err)
	ours, theirs := sectionsOf(t, filepath.Join(dir, "ours.o")), sectionsOf(t, filepath.Join(dir, "theirs.o"))
	if len(ours) != len(theirs) {
		t.Fatalf("%s %s: got %d sections, want %d", object, flags, len(ours), len(theirs))
	}
	for i := range ours {
		if ours[i] != theirs[i] {
			t.Errorf("%s %s: got\n%.300s\nwant\n%.300s", object, flags, ours[i], theirs[i])
		}
	}
}

// sectionsOf describes each section of an object, apart from its place in the file and from the mark.
func sectionsOf(t *testing.T, path string) (all []string) {
	file, err := elf.Open(path)
	check(t, err)
	defer file.Close()
	for _, s := range slices.DeleteFunc(file.Sections, func(s *elf.Section) bool { return s.Name == prunedMark }) {
		data := fmt.Append(nil, s.Size)
		if s.Type != elf.SHT_NOBITS {
			data, err = s.Data()
			check(t, err)
		}
		if s.Name == "__nv_relfatbin" || s.Name == ".nv_fatbin" {
			data = sortImages(data)
		}
		contents := strings.TrimSuffix(string(data), prunedMark+"\x00")
		all = append(all, fmt.Sprintf("%s %s %s link %d info %d align %d: %x", s.Name, s.Type, s.Flags, s.Link, s.Info, s.Addralign, contents))
	}
	return all
}

// sortImages sorts the images of one fatbin. cudalink keeps their order, but nvprune's depends on its flags.
func sortImages(fatbin []byte) []byte {
	const headerSize, atImageHeaderSize, atPayloadSize = 16, 4, 8
	var images [][]byte
	for rest := fatbin[headerSize:]; len(rest) > 0; {
		size := uint64(binary.LittleEndian.Uint32(rest[atImageHeaderSize:])) + binary.LittleEndian.Uint64(rest[atPayloadSize:])
		images, rest = append(images, rest[:size]), rest[size:]
	}
	slices.SortFunc(images, bytes.Compare)
	return slices.Concat(fatbin[:headerSize], bytes.Join(images, nil))
}
