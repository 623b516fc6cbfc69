package cubin

import (
	"cmp"
	"fmt"
	"slices"
)

// If sections or strings may overlap, a small damaged file can describe a huge amount of data. The
// checks in this file keep the work of a link in proportion to the size of its inputs.

// checkOverlap returns an error if two sections of the same view share bytes. A Mercury section may
// share the bytes of a section in the SASS view.
func checkOverlap(sections []Section, offset func(index int) uint64) error {
	for _, mercury := range [...]bool{false, true} {
		counts := func(s *Section) bool { return len(s.Data) > 0 && s.IsMercury() == mercury }

		// Compilers write sections in order, which takes no sorting to check.
		inOrder, end := true, uint64(0)
		for i := range sections {
			if counts(&sections[i]) {
				inOrder, end = inOrder && offset(i) >= end, offset(i)+sections[i].Size
			}
		}
		if inOrder {
			continue
		}
		order := make([]int, 0, len(sections))
		for i := range sections {
			if counts(&sections[i]) {
				order = append(order, i)
			}
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(offset(a), offset(b)) })
		for i, next := range order[1:] {
			if s := &sections[order[i]]; offset(order[i])+s.Size > offset(next) {
				return fmt.Errorf("sections %s and %s overlap: the cubin is damaged", s.Name, sections[next].Name)
			}
		}
	}
	return nil
}

// maxTextGrowth limits the total length of the strings that one table refers to, as a multiple of
// the cubin's size.
const maxTextGrowth = 8

// A TextBudget is how many more bytes of strings the entries of a table may refer to.
type TextBudget int

// TextBudget returns the budget for one of the file's tables.
func (f *File) TextBudget() TextBudget { return TextBudget(f.size) * maxTextGrowth }

// Spend takes a string's length from the budget, and returns an error if the budget is used up.
func (b *TextBudget) Spend(text string) error {
	if *b -= TextBudget(len(text)); *b < 0 {
		return fmt.Errorf("cubin's names add up to more than %d times its size: it is damaged", maxTextGrowth)
	}
	return nil
}
