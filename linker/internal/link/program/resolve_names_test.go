package program

import (
	"math"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

func TestNamesWithOneHashGetTheirOwnNumbers(t *testing.T) {
	names := []string{"a", "b", "a", "c", "b", "c"}
	want := []int32{0, 1, 0, 2, 1, 2}
	// The highest hash starts at the last slot, so the search must wrap around.
	for _, hash := range []uint32{0, math.MaxUint32} {
		table, met := newNameTable(len(names)), map[string]bool{}
		for i, name := range names {
			got, seen := table.number(&Symbol{Symbol: &cubin.Symbol{Name: name}}, hash)
			if got != want[i] || seen != met[name] {
				t.Errorf("hash %#x: name %d gets %d, %v; want %d, %v", hash, i, got, seen, want[i], met[name])
			}
			met[name] = true
		}
	}
}
