package heap

import (
	"bytes"
	"testing"
)

func TestBlocksAreZerosAndApart(t *testing.T) {
	t.Setenv("GOGC", "")
	t.Setenv("GOMEMLIMIT", "")
	Postpone()
	Expect(hugePage)
	if Zeros(1)[0] = 1; arena[0] != 1 {
		t.Fatal("the first block is not in the arena")
	}
	// The fifth block does not fit in the arena.
	sizes := []int{0, 1, blockAlign + 1, hugePage / 2, hugePage / 2, hugePage, 1}
	var blocks [][]byte
	for i, size := range sizes {
		block := Zeros(size)
		if !bytes.Equal(block, make([]byte, size)) || cap(block) != size {
			t.Fatalf("block %d is not %d zeros with no room after them", i, size)
		}
		copy(block, bytes.Repeat([]byte{byte(i)}, size))
		blocks = append(blocks, block)
	}
	for i, block := range blocks {
		if bytes.Count(block, []byte{byte(i)}) != sizes[i] {
			t.Errorf("a later block overlaps block %d", i)
		}
	}
}
