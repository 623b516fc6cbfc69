package link

import "testing"

// The orders are those in which nvlink placed equal shared variables that two kernels use.
func TestTiesFallAsInNvlink(t *testing.T) {
	for _, want := range []string{"ba", "bac", "bdac", "bdcea", "dfbcea", "dfbeagc", "fbhdeagc"} {
		items := []byte("abcdefgh"[:len(want)])
		if got := string(dealSort(items, func(a, b byte) bool { return false })); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
