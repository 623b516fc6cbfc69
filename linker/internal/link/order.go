package link

// dealSort sorts items so that ties fall as they do in nvlink, where they decide
// the offsets of shared variables. It is a merge sort that deals the items onto
// two piles, which reverses each; first says whether an item of the first pile
// goes before one of the second.
func dealSort[T any](items []T, first func(a, b T) bool) []T {
	if len(items) < 2 {
		return items
	}
	var piles [2][]T
	for i := len(items) - 1; i >= 0; i-- {
		piles[i%2] = append(piles[i%2], items[i])
	}
	a, b := dealSort(piles[0], first), dealSort(piles[1], first)
	sorted := make([]T, 0, len(items))
	for len(a) > 0 && len(b) > 0 {
		if first(a[0], b[0]) {
			sorted, a = append(sorted, a[0]), a[1:]
		} else {
			sorted, b = append(sorted, b[0]), b[1:]
		}
	}
	return append(append(sorted, a...), b...)
}
