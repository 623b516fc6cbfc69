package harness

import (
	"os"
	"strings"
	"testing"
)

// childVariable is set in the copy of the test binary that plays a test with a missing tool.
const childVariable = "CUDALINK_TEST_CHILD"

func TestAMissingToolFailsUnlessTheRunLeavesItOut(t *testing.T) {
	const absent = "no-such-program"
	if os.Getenv(childVariable) != "" {
		NeedPrograms(t, absent)
		return
	}
	for _, c := range []struct{ short, without, verdict, reason string }{
		{"false", "", "FAIL", "tools/debian/install " + absent},
		{"false", "another", "FAIL", "tools/debian/install " + absent},
		{"false", "another " + absent, "SKIP", withoutVariable},
		{"true", "", "SKIP", "-short uses only Go"},
	} {
		variables := []string{childVariable + "=1", withoutVariable + "=" + c.without}
		printed, _ := RunWith(variables, ".", os.Args[0], "-test.v", "-test.run="+t.Name(), "-test.short="+c.short)
		if !strings.Contains(printed, "--- "+c.verdict) || !strings.Contains(printed, c.reason) {
			t.Errorf("%+v: got\n%s", c, printed)
		}
	}
}
