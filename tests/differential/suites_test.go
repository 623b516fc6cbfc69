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
			return cmp.Or(s.full, s.quick)
		}
		return s.quick
	case s.kind == cmp.Or(*onlyKind, harness.Plain.Name):
		return cmp.Or(*onlyPrograms, s.full, s.quick)
	}
	return ""
}

const (
	// ownCode holds none of NVIDIA's library code.
	ownCode    = "calls data indirect recursion shared-memory system-calls templates"
	quickPlain = "programs libraries 1-6"
	everyPlain = "programs libraries features 1-200"
	quickDebug = "calls templates"
	usual      = "programs 1-15"
	fewer      = "programs !cub 1-8"
	older      = usual + " !5 !8 cufft launched-kernels aligned-arrays"
)

// docs/support.md describes the full set, and says why each program after a "!" is taken out.
var suites = []suite{
	{"plain", quickPlain + " rare-instructions ptx-linkage ptx-alias", everyPlain + " errors"},
	{"one-target", "errors at-the-limits constant-pointer device-runtime host-only own-allocator unequal-builds", ""},
	{"reversed", quickPlain, everyPlain},
	{"use-host-info", quickPlain, everyPlain},
	{"ignore-host-info", quickPlain, everyPlain + " !dead-references"},
	{"kernels-used", quickPlain, everyPlain + " !many-weak-constants !own-allocator"},
	{"variables-used", quickPlain, everyPlain + " !many-weak-constants !own-allocator"},
	{"compatible", quickPlain, everyPlain},
	{"variants", "", "calls shared-memory async-barriers warpgroups"},
	{"debug", quickDebug, usual + " features !dead-references"},
	{"debug-unlinked", quickDebug, usual},
	{"suppress-debug", quickDebug, usual},
	{"lineinfo", quickDebug, usual},
	{"blackwell", "programs !cub 1-3 ptx-linkage", "programs nvshmem features !ptx-textures !unequal-builds 1-200 !79 !142 !162"},
	{"blackwell-debug", "", usual + " !2 !5 !10 !13 !14 !15"},
	{"blackwell-lineinfo", "", usual},
	{"13.5", "aligned-arrays", usual + " features !sanitizer"},
	{"13.5-blackwell", "", usual},
	{"13.5-blackwell-lineinfo", "", fewer},
	{"13.5-debug", "", fewer},
	{"12.4", "", older},
	{"11.8", "", older},
	{"mixed-13.5", "", fewer + " !6"},
	{"mixed-13.0", "", fewer},
	{"mixed-three", "", fewer},
	{"mixed-12.4", "", fewer},
	{"clang", "", usual + " !data !child-launch !2 !5 !9 !14"},
}

var partialLinks = suite{"partial", "programs", "programs 1-20"}

var sourceLines = []suite{{"debug", quickDebug, ownCode}, {"lineinfo", quickDebug, ownCode}}
