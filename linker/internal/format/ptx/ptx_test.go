package ptx

import (
	"bytes"
	"slices"
	"testing"
)

const sample = `// .target sm_50
/* .version 1.0 */ .version 9.0
.target sm_90a, debug
.extern .entry other();
.visible .entry first(
.entry second{ } // .entry third
`

func TestHeaderAndKernels(t *testing.T) {
	if !Is([]byte(sample)) || Is([]byte("// .version 9.0")) {
		t.Error("Is is wrong")
	}
	if got, err := Target([]byte(sample)); err != nil || got.String() != "sm_90a" {
		t.Errorf("got target %v, %v", got, err)
	}
	if got := Kernels([]byte(sample)); !slices.Equal(got, []string{"first", "second"}) {
		t.Errorf("got kernels %q", got)
	}
}

func FuzzTarget(f *testing.F) {
	f.Add([]byte(sample))
	f.Fuzz(func(t *testing.T, data []byte) {
		Kernels(data)
		if got, err := Target(data); err == nil && !bytes.Contains(data, []byte(got.String())) {
			t.Fatalf("got %v, which the text does not name", got)
		}
	})
}
