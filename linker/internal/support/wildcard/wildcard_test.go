package wildcard

import "testing"

func TestMatches(t *testing.T) {
	set := NewSet([]string{"exact", "_Z4norm*", "static_*4scan*", "*tail", "ab*ba"})
	for name, want := range map[string]bool{
		"exact":             true,
		"exactly":           false,
		"_Z4norm":           true,
		"_Z4normIfEvPT_i":   true,
		"x_Z4norm":          false,
		"static_a_Z4scanPi": true,
		"static_a_Z4sortPi": false,
		"tail":              true,
		"tails":             false,
		"abba":              true,
		"aba":               false, // the two ends may not overlap
		"":                  false,
	} {
		if got := set.Matches(name); got != want {
			t.Errorf("Matches(%q) = %v, want %v", name, got, want)
		}
	}
}
