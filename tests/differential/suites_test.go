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

// A suite says which programs run in one kind: in the quick set, and with -full. Each list is in the
// syntax of harness.Programs. If full is empty, -full runs the quick list.
type suite struct{ kind, quick, full string }

// programs returns the list of programs to run in this suite, given the test's flags.
func (s suite) programs() string {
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

// isLeftOut reports whether this is a run of the quick set, in which the suite has no programs.
func (s suite) isLeftOut() bool {
	return !*full && *onlyKind == "" && *onlyPrograms == "" && s.quick == ""
}

const (
	// The programs in ownCode hold none of NVIDIA's library code.
	ownCode    = "calls data indirect recursion shared-memory system-calls templates"
	quickPlain = "programs libraries 1-6"
	everyPlain = "programs libraries features 1-200"
	quickDebug = "calls templates"

	// The main toolkits run usual. The other toolkits, and the mixes of toolkits, run fewer.
	usual = "programs 1-15"
	fewer = "programs 1-8" + slowToCompile
	// The optimised kinds of those other toolkits add the programs whose links depend on the toolkit.
	otherToolkits = fewer + " aligned-arrays equal-constants many-weak-constants"
	// Only Debian's toolkits, 11.8 and 12.4, come with cuFFT.
	debianToolkits = usual + " cufft launched-kernels aligned-arrays"

	everyPartial = "programs features 1-20" + needsDeadCodeRemoved + commonsInAnotherOrder
)

// Each of these constants takes some programs out of a suite, and its comment gives the reason.
const (
	// CUB is slow to compile, so only the main suites have it.
	slowToCompile = " !cub"
	// This program's dead code calls a function that no input defines, so both linkers fail if they must keep all kernels.
	needsDeadCodeRemoved = " !dead-references"
	// This program's constants fit only without the discarded weak copies, which nvlink removes from CUDA 12.2 on.
	overflowsBefore122 = " !many-weak-constants"
	// nvlink 13.0 crashes when it repacks this program's constant bank with the roots that this kind selects.
	crashesNvlink = " !many-weak-constants"
	// nvcc 12.9 refuses this seed's kernel that has __cluster_dims__.
	refusedByNvcc129 = " !1"
	// cudalink refuses texture references from sm_100 on.
	texturesOnBlackwell = " !ptx-textures"
	// nvlink generates different instructions for the earlier toolkit's code in these programs.
	regeneratedByLaterNvlink = " !calls !groups !6 !7"

	// clang has no __managed__ variables.
	managedInClang = " !data"
	// These programs refer to a kernel in another file, which clang declares as a plain function. nvlink refuses that.
	foreignKernelsInClang = " !child-launch !2 !5 !9 !14"
	// At -O0, clang's virtual tables refer to __cxa_pure_virtual, which no input defines.
	pureVirtualInClang = " !indirect"

	// In two steps, this program's common variables come in another order than in one step.
	commonsInAnotherOrder = " !ptx-linkage"
	// In two steps, two line sequences come in another order than in one step. With -G, nvlink also
	// confuses two local functions of the same name in seed 13.
	linesInAnotherOrder = " !13 !14"
	// In two steps, this seed's discarded weak copies leave different unused literals behind.
	otherSpareLiterals = " !2"
	// nvlink mixes up the frame descriptions of this program's weak copies in one step but not in two, so its own two links differ.
	otherMixedFrames = " !replaced-leaves"
	// nvlink writes meaningless register ranges for this seed, and they differ between one step and two.
	otherStrayRanges = " !2"
	// From sm_100 on, nvlink confuses two local functions of the same name if one input has both, as it does after -r.
	namesakesInOneInput = " !unequal-builds"
	// After its own -r, nvlink lays out this program's shared memory differently than in one step. cudalink does not.
	otherSharedLayout = " !shared-memory"
)

// suites are linked in one step. README.md describes them, so update it when you change this list.
var suites = []suite{
	{"plain", quickPlain + " rare-instructions ptx-linkage ptx-alias zero-constants full-banks", everyPlain + " errors full-banks"},
	{"one-target", "errors at-the-limits constant-pointer device-runtime host-only own-allocator unequal-builds", ""},
	{"reversed", quickPlain, everyPlain + " full-banks"},
	{"use-host-info", quickPlain, everyPlain},
	{"ignore-host-info", quickPlain + " needed-constants", everyPlain + " needed-constants" + needsDeadCodeRemoved},
	{"kernels-used", quickPlain + " full-banks", everyPlain + " full-banks" + crashesNvlink},
	{"variables-used", quickPlain + " full-banks", everyPlain + " full-banks"},
	{"compatible", quickPlain, everyPlain},
	{"variants", "calls", "calls shared-memory async-barriers warpgroups"},
	{"debug", quickDebug, usual + " needed-constants features" + needsDeadCodeRemoved},
	{"debug-unlinked", quickDebug, usual + " needed-constants"},
	{"suppress-debug", quickDebug, usual},
	{"lineinfo", quickDebug, usual + " features full-banks"},
	{"blackwell", "programs 1-3 ptx-linkage replaced-leaves" + slowToCompile, "programs nvshmem full-banks features 1-200" + texturesOnBlackwell},
	{"blackwell-debug", quickDebug + " replaced-leaves", usual + " replaced-leaves unequal-builds"},
	{"blackwell-lineinfo", "templates", usual},
	{"12.0", "", otherToolkits + overflowsBefore122},
	{"12.0-debug", "", fewer},
	{"12.0-lineinfo", "", fewer},
	{"12.1", "", otherToolkits + overflowsBefore122},
	{"12.1-debug", "", fewer},
	{"12.1-lineinfo", "", fewer},
	{"12.2", "", otherToolkits + " needed-constants"},
	{"12.2-debug", "", fewer + " launched-kernels only-variables"},
	{"12.2-lineinfo", "", fewer},
	{"12.6", "", otherToolkits + " full-banks"},
	{"12.6-debug", "", fewer},
	{"12.6-lineinfo", "", fewer},
	{"12.8", "", otherToolkits + " full-banks"},
	{"12.8-debug", "", fewer + " launched-kernels kernel-attributes"},
	{"12.8-lineinfo", "", fewer},
	{"12.8-blackwell", "", otherToolkits + " full-banks"},
	{"12.8-blackwell-debug", "", fewer},
	{"12.8-blackwell-lineinfo", "", fewer},
	{"12.9", "", otherToolkits + " full-banks" + refusedByNvcc129},
	{"12.9-debug", "", fewer + refusedByNvcc129},
	{"12.9-lineinfo", "", fewer + refusedByNvcc129},
	{"12.9-blackwell", "", otherToolkits + " ptx-alias" + refusedByNvcc129},
	{"12.9-blackwell-debug", "", fewer + refusedByNvcc129},
	{"12.9-blackwell-lineinfo", "", fewer + refusedByNvcc129},
	{"13.1", "", otherToolkits + " full-banks"},
	{"13.1-debug", "", fewer},
	{"13.1-blackwell", "", otherToolkits},
	{"13.1-blackwell-debug", "", fewer},
	{"13.1-blackwell-lineinfo", "", fewer},
	{"13.2", "", otherToolkits + " full-banks"},
	{"13.2-debug", "", fewer},
	{"13.2-blackwell", "", otherToolkits + " host-only"},
	{"13.2-blackwell-debug", "", fewer},
	{"13.2-blackwell-lineinfo", "", fewer},
	{"13.3", "", otherToolkits + " full-banks"},
	{"13.3-debug", "", fewer},
	{"13.3-blackwell", "", otherToolkits + " host-only"},
	{"13.3-blackwell-debug", "", fewer},
	{"13.3-blackwell-lineinfo", "", fewer},
	{"13.4", "", otherToolkits + " full-banks"},
	{"13.4-debug", "", fewer},
	{"13.4-blackwell", "", otherToolkits + " full-banks"},
	{"13.4-blackwell-debug", "", fewer},
	{"13.4-blackwell-lineinfo", "", fewer},
	{"13.5", "aligned-arrays", usual + " full-banks features"},
	{"13.5-debug", "templates", fewer + " features" + needsDeadCodeRemoved},
	{"13.5-lineinfo", "templates", usual},
	{"13.5-blackwell", "host-only only-variables indirect system-calls", usual + " full-banks features" + texturesOnBlackwell},
	{"13.5-blackwell-debug", "calls", fewer + " replaced-leaves"},
	{"13.5-blackwell-lineinfo", "templates", fewer},
	{"13.5-blackwell-kernels-used", "zero-constants child-launch", usual + " features" + texturesOnBlackwell},
	{"13.5-variants", "walkthrough", fewer},
	{"13.5-blackwell-variants", "walkthrough", fewer},
	{"13.5-blackwell-families", "walkthrough", fewer},
	{"12.4", "", debianToolkits + " full-banks"},
	{"12.4-debug", "", usual},
	{"12.4-debug-unlinked", "", usual},
	{"12.4-suppress-debug", "", usual},
	{"12.4-lineinfo", "", usual},
	{"11.8", "", debianToolkits},
	{"11.8-debug", "", usual},
	{"11.8-debug-unlinked", "", usual},
	{"11.8-suppress-debug", "", usual},
	{"11.8-lineinfo", "", usual},
	{"mixed-13.5", "", fewer},
	{"mixed-13.0", "", fewer},
	{"mixed-12.9", "", fewer + " weak-kernels" + refusedByNvcc129},
	{"mixed-12.2", "", fewer},
	{"mixed-blackwell", "", fewer + refusedByNvcc129 + regeneratedByLaterNvlink},
	{"mixed-three", "", fewer},
	{"mixed-12.4", "", fewer},
	{"mixed-debug", "", fewer},
	{"mixed-12.4-debug", "", fewer},
	{"clang", "", usual + managedInClang + foreignKernelsInClang},
	{"clang-debug", "", fewer + managedInClang + foreignKernelsInClang + pureVirtualInClang},
	{"clang-lineinfo", "", fewer + managedInClang + foreignKernelsInClang},
}

// partialLinks are linked in two steps, the first with -r.
var partialLinks = []suite{
	{"plain", "programs", everyPartial},
	{"debug", "", usual},
	{"lineinfo", "", usual},
	{"blackwell", "programs" + slowToCompile, everyPartial + texturesOnBlackwell + namesakesInOneInput + otherMixedFrames},
	{"blackwell-debug", "templates 1", usual + otherStrayRanges + linesInAnotherOrder},
	{"blackwell-lineinfo", "", usual + linesInAnotherOrder},
	{"13.5", "", usual},
	{"13.5-blackwell", "", usual},
	{"13.5-blackwell-debug", "", fewer + otherStrayRanges + otherSharedLayout},
	{"12.8-blackwell", "", fewer},
	{"12.4", "", usual + otherSpareLiterals},
	{"12.2", "", fewer},
	{"12.0", "", fewer},
	{"11.8", "", usual},
}

// sourceLines are disassembled, to compare the source lines that nvdisasm shows.
var sourceLines = []suite{
	{"debug", quickDebug, ownCode},
	{"lineinfo", quickDebug, ownCode},
	{"blackwell-debug", quickDebug, ownCode},
	{"blackwell-lineinfo", "", ownCode},
}
