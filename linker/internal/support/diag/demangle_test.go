package diag

import "testing"

// Earlier versions of the demangle module panic on these names.
func TestADamagedNameIsLeftAsItIs(t *testing.T) {
	for _, symbol := range []string{"_ZF", "_Z1AAoncvT__a"} {
		if got := Demangle(symbol); got != symbol {
			t.Errorf("%s became %s", symbol, got)
		}
	}
}
