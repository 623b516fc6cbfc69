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
	between    = fewer + " aligned-arrays equal-constants many-weak-constants"
	older      = usual + " cufft launched-kernels aligned-arrays"

	everyPartial = "programs features !dead-references !ptx-linkage 1-20"
	notForClang  = " !data !child-launch !2 !5"
)

// docs/support.md describes the full set, and says why each program after a "!" is taken out.
var suites = []suite{
	{"plain", quickPlain + " rare-instructions ptx-linkage ptx-alias zero-constants full-banks", everyPlain + " errors full-banks"},
	{"one-target", "errors at-the-limits constant-pointer device-runtime host-only own-allocator unequal-builds", ""},
	{"reversed", quickPlain, everyPlain + " full-banks"},
	{"use-host-info", quickPlain, everyPlain},
	{"ignore-host-info", quickPlain + " needed-constants", everyPlain + " needed-constants !dead-references"},
	{"kernels-used", quickPlain + " full-banks", everyPlain + " full-banks !many-weak-constants"},
	{"variables-used", quickPlain + " full-banks", everyPlain + " full-banks !many-weak-constants"},
	{"compatible", quickPlain, everyPlain},
	{"variants", "", "calls shared-memory async-barriers warpgroups"},
	{"debug", quickDebug, usual + " needed-constants features !dead-references"},
	{"debug-unlinked", quickDebug, usual + " needed-constants"},
	{"suppress-debug", quickDebug, usual},
	{"lineinfo", quickDebug, usual + " features full-banks"},
	{"blackwell", "programs !cub 1-3 ptx-linkage replaced-leaves", "programs nvshmem full-banks features !ptx-textures !unequal-builds 1-200"},
	{"blackwell-debug", "", usual + " !2 !13 !14"},
	{"blackwell-lineinfo", "", usual},
	{"12.0", "", between + " !many-weak-constants"},
	{"12.0-debug", "", fewer},
	{"12.0-lineinfo", "", fewer},
	{"12.1", "", between + " !many-weak-constants"},
	{"12.1-debug", "", fewer},
	{"12.1-lineinfo", "", fewer},
	{"12.2", "", between + " needed-constants"},
	{"12.2-debug", "", fewer + " launched-kernels only-variables"},
	{"12.2-lineinfo", "", fewer},
	{"12.6", "", between + " full-banks"},
	{"12.6-debug", "", fewer},
	{"12.6-lineinfo", "", fewer},
	{"12.8", "", between + " full-banks"},
	{"12.8-debug", "", fewer + " launched-kernels kernel-attributes"},
	{"12.8-lineinfo", "", fewer},
	{"12.8-blackwell", "", between + " full-banks"},
	{"12.8-blackwell-debug", "", fewer + " !2"},
	{"12.8-blackwell-lineinfo", "", fewer},
	{"12.9", "", between + " full-banks !1"},
	{"12.9-debug", "", fewer + " !1"},
	{"12.9-lineinfo", "", fewer + " !1"},
	{"12.9-blackwell", "", between + " !1 ptx-alias"},
	{"12.9-blackwell-debug", "", fewer + " !1 !2"},
	{"12.9-blackwell-lineinfo", "", fewer + " !1"},
	{"13.1", "", between + " full-banks"},
	{"13.1-debug", "", fewer},
	{"13.1-blackwell", "", between},
	{"13.1-blackwell-debug", "", fewer + " !2"},
	{"13.1-blackwell-lineinfo", "", fewer},
	{"13.2", "", between + " full-banks"},
	{"13.2-debug", "", fewer},
	{"13.2-blackwell", "", between + " host-only"},
	{"13.2-blackwell-debug", "", fewer + " !2"},
	{"13.2-blackwell-lineinfo", "", fewer},
	{"13.3", "", between + " full-banks"},
	{"13.3-debug", "", fewer},
	{"13.3-blackwell", "", between + " host-only"},
	{"13.3-blackwell-debug", "", fewer + " !2"},
	{"13.3-blackwell-lineinfo", "", fewer},
	{"13.4", "", between + " full-banks"},
	{"13.4-debug", "", fewer},
	{"13.4-blackwell", "", between + " full-banks"},
	{"13.4-blackwell-debug", "", fewer + " !2"},
	{"13.4-blackwell-lineinfo", "", fewer},
	{"13.5", "aligned-arrays", usual + " full-banks features !sanitizer"},
	{"13.5-debug", "", fewer + " features !sanitizer !dead-references"},
	{"13.5-lineinfo", "", usual},
	{"13.5-blackwell", "host-only only-variables indirect system-calls", usual + " full-banks features !sanitizer !ptx-textures !unequal-builds"},
	{"13.5-blackwell-debug", "calls", fewer + " !2"},
	{"13.5-blackwell-lineinfo", "", fewer},
	{"13.5-blackwell-kernels-used", "zero-constants child-launch", usual + " features !sanitizer !ptx-textures !unequal-builds !many-weak-constants"},
	{"12.4", "", older + " full-banks"},
	{"12.4-debug", "", usual},
	{"12.4-debug-unlinked", "", usual},
	{"12.4-suppress-debug", "", usual},
	{"12.4-lineinfo", "", usual},
	{"11.8", "", older},
	{"11.8-debug", "", usual},
	{"11.8-debug-unlinked", "", usual},
	{"11.8-suppress-debug", "", usual},
	{"11.8-lineinfo", "", usual},
	{"mixed-13.5", "", fewer},
	{"mixed-13.0", "", fewer},
	{"mixed-12.9", "", fewer + " !1 weak-kernels"},
	{"mixed-12.2", "", fewer},
	{"mixed-blackwell", "", fewer + " !1 !6 !7 !calls !groups"},
	{"mixed-three", "", fewer},
	{"mixed-12.4", "", fewer},
	{"mixed-debug", "", fewer},
	{"mixed-12.4-debug", "", fewer},
	{"clang", "", usual + notForClang + " !9 !14"},
	{"clang-debug", "", fewer + notForClang + " !indirect"},
	{"clang-lineinfo", "", fewer + notForClang},
}

// partialLinks are linked in two steps, the first with -r.
var partialLinks = []suite{
	{"plain", "programs", everyPartial},
	{"debug", "", usual},
	{"lineinfo", "", usual},
	{"blackwell", "programs !cub", everyPartial + " !ptx-textures !unequal-builds !replaced-leaves"},
	{"blackwell-debug", "templates 1", usual + " !2 !13 !14"},
	{"blackwell-lineinfo", "", usual + " !13 !14"},
	{"13.5", "", usual},
	{"13.5-blackwell", "", usual},
	{"13.5-blackwell-debug", "", fewer + " !2 !shared-memory"},
	{"12.8-blackwell", "", fewer},
	{"12.4", "", usual + " !2"},
	{"12.2", "", fewer},
	{"12.0", "", fewer},
	{"11.8", "", usual},
}

var sourceLines = []suite{
	{"debug", quickDebug, ownCode},
	{"lineinfo", quickDebug, ownCode},
	{"blackwell-debug", quickDebug, ownCode},
	{"blackwell-lineinfo", "", ownCode},
}
