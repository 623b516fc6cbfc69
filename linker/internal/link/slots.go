package link

import (
	"math/bits"

	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A slotSet has a bit for each slot of shared memory that a kernel uses.
type slotSet []uint64

const slotsPerWord = 64

func (s *slotSet) add(slot int) {
	for len(*s) <= slot/slotsPerWord {
		*s = append(*s, 0)
	}
	(*s)[slot/slotsPerWord] |= 1 << (slot % slotsPerWord)
}

// firstFree returns the first slot that none of the kernels uses.
func firstFree(used []slotSet, kernels digraph.Set) int {
	for word := 0; ; word++ {
		var taken uint64
		for _, kernel := range kernels {
			if word < len(used[kernel]) {
				taken |= used[kernel][word]
			}
		}
		if ^taken != 0 {
			return word*slotsPerWord + bits.TrailingZeros64(^taken)
		}
	}
}
