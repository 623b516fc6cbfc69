package link

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

var le = binary.LittleEndian

// eachInput runs a test for each input of each build, on a link of its own.
func eachInput(t *testing.T, test func(*testing.T, fixture, *program.Input)) {
	for _, build := range builds {
		for i := range units {
			f := load(t, build)
			t.Run(f.inputs[i].Name, func(t *testing.T) {
				t.Parallel()
				test(t, f, &f.inputs[i])
			})
		}
	}
}

// stride thins the exhaustive loops out under -short.
func stride() int {
	if testing.Short() {
		return 37
	}
	return 1
}

func TestCutAtEveryLength(t *testing.T) {
	eachInput(t, func(t *testing.T, f fixture, in *program.Input) {
		whole := in.Cubin
		for length := 0; length < len(whole); length += stride() {
			in.Cubin = whole[:length:length]
			if _, err := Link(f.Config, []program.Input{*in}); err == nil || !strings.HasPrefix(err.Error(), in.Name+": ") ||
				!strings.Contains(err.Error(), "truncated") && !strings.Contains(err.Error(), "not a cubin") {
				t.Fatalf("cut at %d of %d: got %v, want an error that says so", length, len(whole), err)
			}
		}
	})
}

// A field is a size, offset or index in a cubin.
type field struct {
	name          string
	offset, width int
	bounded       bool // its largest value but one is never valid
}

// The fields of each kind of row, with offsets from its start.
var (
	headerFields = []field{
		{"type", 16, 2, true}, {"segments", 32, 8, false}, {"sections", 40, 8, true}, {"flags", 48, 4, false},
		{"section size", 58, 2, true}, {"section count", 60, 2, true}, {"names", 62, 2, true},
	}
	sectionFields = []field{
		{"name", 0, 4, true}, {"type", 4, 4, true}, {"flags", 8, 8, false}, {"offset", 24, 8, false}, {"size", 32, 8, true},
		{"link", 40, 4, true}, {"info", 44, 4, false}, {"alignment", 48, 8, true}, {"row size", 56, 8, false},
	}
	symbolFields = []field{
		{"name", 0, 4, true}, {"info", 4, 1, false}, {"other", 5, 1, false}, {"section", 6, 2, true}, {"value", 8, 8, false}, {"size", 16, 8, false},
	}
	relocationFields = []field{{"offset", 0, 8, false}, {"type", 8, 4, false}, {"symbol", 12, 4, false}, {"addend", 16, 8, false}}
	wordFields       = []field{{"word", 0, 4, false}}
	attributeFields  = []field{{"kind", 1, 1, false}, {"length", 2, 2, false}, {"word", 0, 4, false}}
)

const sectionHeaderSize = 64

func sectionHeaderOffset(data []byte, index int) int {
	return int(le.Uint64(data[40:])) + index*sectionHeaderSize
}

func fieldsOf(file *cubin.File, data []byte) (all []field) {
	add := func(row string, offset int, fields []field) {
		for _, f := range fields {
			all = append(all, field{row + " " + f.name, offset + f.offset, f.width, f.bounded})
		}
	}
	add("header", 0, headerFields)
	for i := 1; i < len(file.Sections); i++ {
		s, header := &file.Sections[i], sectionHeaderOffset(data, i)
		add(s.Name, header, sectionFields)
		const headerOfTable = 64 // the lengths in a note, a capsule or a debug table come first
		first, end, size, fields := 0, min(len(s.Data), headerOfTable), cubin.WordSize, wordFields
		switch s.Type {
		case cubin.TypeSymtab, cubin.TypeMercurySymtab:
			first, end, size, fields = cubin.SymbolSize, len(s.Data), cubin.SymbolSize, symbolFields
		case cubin.TypeRel:
			end, size, fields = len(s.Data), s.Type.RelocationSize(), relocationFields[:3]
		case cubin.TypeRela, cubin.TypeMercuryRela:
			end, size, fields = len(s.Data), s.Type.RelocationSize(), relocationFields
		case cubin.TypeInfo, cubin.TypeMercuryInfo, cubin.TypeCompat:
			end, fields = len(s.Data), attributeFields
		case cubin.TypeCallGraph, cubin.TypePrototype:
			end = len(s.Data)
		}
		for at := first; at+size <= end; at += size {
			add(fmt.Sprintf("%s+%d", s.Name, at), int(le.Uint64(data[header+24:]))+at, fields)
		}
	}
	return all
}

func (f field) get(data []byte) uint64 {
	var value [8]byte
	copy(value[:], data[f.offset:][:f.width])
	return le.Uint64(value[:])
}

func (f field) put(data []byte, value uint64) {
	copy(data[f.offset:][:f.width], le.AppendUint64(nil, value))
}

func TestCorruptEveryField(t *testing.T) {
	eachInput(t, func(t *testing.T, f fixture, in *program.Input) {
		file, err := cubin.Parse(slices.Clone(in.Cubin))
		if err != nil {
			t.Fatal(err)
		}
		fields := fieldsOf(file, in.Cubin)
		for i := 0; i < len(fields); i += stride() {
			field := fields[i]
			old, tooLarge := field.get(in.Cubin), uint64(math.MaxUint64-1)
			for _, value := range [...]uint64{0, old - 1, old + 1, 1 << 20, 1 << 31, tooLarge} {
				if field.put(in.Cubin, value); field.get(in.Cubin) == old {
					continue
				}
				change := fmt.Sprintf("%s = %#x", field.name, value)
				if err := f.survive(t, change); err == nil && field.bounded && value == tooLarge {
					t.Errorf("%s: the link succeeds", change)
				}
			}
			field.put(in.Cubin, old)
		}
	})
}
