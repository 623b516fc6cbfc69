package structure

import (
	"go/build"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// A verifier that called the link's code would repeat the link's mistakes, and so could not find them.
func TestTheVerifierSharesNoCodeWithTheLink(t *testing.T) {
	harness.WatchRepository(t)
	verifier, err := build.ImportDir("../../linker/internal/check/verify", 0)
	if err != nil {
		t.Fatal(err)
	}
	allowed := []string{"format/capsule", "format/cubin", "format/target", "support/diag", "support/digraph", "support/parallel", "support/wildcard"}
	for _, path := range verifier.Imports {
		if _, name, ok := strings.Cut(path, "/linker/internal/"); ok && !slices.Contains(allowed, name) {
			t.Errorf("the verifier imports %s", name)
		}
	}
}
