package differential

import (
	"regexp"
	"slices"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// A new target may need what no earlier one does, so the quick set must not leave any out.
func TestEveryTargetOfTheNewestNvccIsCompared(t *testing.T) {
	const newest = "13.5"
	help, err := harness.Run(".", harness.NeedToolkit(t, newest).Tool("nvcc"), "--help")
	listed := regexp.MustCompile(`'(sm_\d+[af]?)'`).FindAllStringSubmatch(help, -1)
	if err != nil || len(listed) == 0 {
		t.Fatalf("nvcc lists no target: %v", err)
	}
	var compared []string
	for _, s := range suites {
		if kind, _ := harness.KindNamed(s.kind); s.quick != "" && slices.Equal(kind.Compilers, []string{newest}) {
			compared = append(compared, kind.Targets...)
		}
	}
	for _, m := range listed {
		if !slices.Contains(compared, m[1]) {
			t.Errorf("no suite of the quick set has %s", m[1])
		}
	}
}
