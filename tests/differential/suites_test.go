package differential

import (
	"cmp"
	"flag"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

var (
	full         = flag.Bool("full", false, "run every kind, with all its toolkits")
	onlyKind     = flag.String("kind", "", "run only this kind, in full")
	onlyPrograms = flag.String("programs", "", "run only these groups, programs, seeds and ranges of seeds")
)

// A suite says which programs run in a kind, by default and with -full.
type suite struct{ kind, quick, full string }

// chosen applies the flags.
func (s suite) chosen() string {
	switch {
	case *onlyKind == "" && *onlyPrograms == "":
		if *full {
			return s.full
		}
		return s.quick
	case s.kind == cmp.Or(*onlyKind, harness.Plain.Name):
		return cmp.Or(*onlyPrograms, s.full)
	}
	return ""
}

const (
	// ownCode holds none of NVIDIA's library code.
	ownCode    = "calls data indirect recursion shared-memory system-calls templates"
	everyPlain = "programs libraries 1-200"
	usual      = "programs 1-15"
)

var suites = []suite{
	{"plain", "programs libraries 1-6", everyPlain},
	{"reversed", "", everyPlain},
	{"use-host-info", "", everyPlain},
	{"ignore-host-info", "", everyPlain},
	{"kernels-used", "", everyPlain},
	{"variables-used", "", everyPlain},
	{"compatible", "", everyPlain},
	{"debug", "", usual},
	{"debug-unlinked", "", usual},
	{"suppress-debug", "", usual},
	{"lineinfo", "", usual},
	{"relocatable", "", usual},
	{"variants", "", usual},
	{"blackwell", "", usual},
	{"blackwell-debug", "", usual},
	{"blackwell-lineinfo", "", usual},
	{"13.5", "", usual},
	{"13.5-blackwell", "", usual},
	{"12.4", "", usual + " cufft"},
	{"11.8", "", usual + " cufft"},
	{"mixed-13.5", "", usual},
	{"mixed-13.0", "", usual},
	{"mixed-12.4", "", usual},
	{"clang", "", usual},
}

var partialLinks = suite{"relocatable", "", usual}

var sourceLines = []suite{{"debug", "", ownCode}, {"lineinfo", "", ownCode}}
