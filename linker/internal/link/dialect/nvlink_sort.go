package dialect

// SortLikeNvlink returns the items sorted so that equal ones come in the order that nvlink gives
// them. That order is not stable, and it decides the offsets of shared variables of equal size.
//
// This is a merge sort. It splits the items into those at even and at odd positions, each half
// in reverse. evenFirst says whether an item of the even half goes before an item of the odd half.
func SortLikeNvlink[T any](items []T, evenFirst func(even, odd T) bool) []T {
	if len(items) < 2 {
		return items
	}
	var halves [2][]T
	for i := len(items) - 1; i >= 0; i-- {
		halves[i%2] = append(halves[i%2], items[i])
	}
	even, odd := SortLikeNvlink(halves[0], evenFirst), SortLikeNvlink(halves[1], evenFirst)
	sorted := make([]T, 0, len(items))
	for len(even) > 0 && len(odd) > 0 {
		if evenFirst(even[0], odd[0]) {
			sorted, even = append(sorted, even[0]), even[1:]
		} else {
			sorted, odd = append(sorted, odd[0]), odd[1:]
		}
	}
	return append(append(sorted, even...), odd...)
}
