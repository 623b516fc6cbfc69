package differential

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var onlyLeftOut = flag.Bool("left-out", false, "name the suites that the quick set leaves out, and run nothing")

// After a run of the quick set, TestMain lists the suites that did not run, so that no one mistakes it for a full run.
func TestMain(m *testing.M) {
	flag.Parse()
	status := 0
	if !*onlyLeftOut {
		status = m.Run()
	}
	fmt.Print(leftOut("in one step", suites), leftOut("in two steps", partialLinks), leftOut("for source lines", sourceLines))
	os.Exit(status)
}

// leftOut returns a line that lists which of one test's suites do not run, or "" if they all run.
func leftOut(test string, all []suite) string {
	var kinds []string
	for _, s := range all {
		if s.isLeftOut() {
			kinds = append(kinds, s.kind)
		}
	}
	if kinds == nil {
		return ""
	}
	return fmt.Sprintf("Not run without -full, %d of the %d suites %s: %s\n", len(kinds), len(all), test, strings.Join(kinds, " "))
}
