package nvidia

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
)

// PtxasOptions holds the flags of a link that nvlink passes on to its PTX compiler. Only ptxas
// checks their values, so a bad value does not fail a link that compiles no PTX.
type PtxasOptions struct {
	PtxasFlags     []string // --Xptxas
	MaxRegisters   string
	FastCompile    string
	StackProtector string
	SplitCompile   string
	DebugCode      bool
}

// options returns the options that are stored with some PTX, followed by the link's. If an option
// is repeated, ptxas takes the later value. As with nvlink, a flag that has its default value is
// not passed on, so it does not override the stored one.
func (s PtxasOptions) options(stored []string, release func() cubin.Toolkit) []string {
	options := slices.Concat(stored, s.PtxasFlags)
	switch n, err := strconv.ParseInt(s.MaxRegisters, 0, 64); {
	case err == nil && n > 0:
		options = append(options, "--maxrregcount="+strconv.FormatInt(n, 10)) // in decimal, as nvlink records it in the tool note
	case err != nil && s.MaxRegisters != "":
		options = append(options, "--maxrregcount="+s.MaxRegisters)
	}
	if s.FastCompile != "" && s.FastCompile != "0" && dialect.Of(release()).PassesFastCompile {
		options = append(options, "--Ofast-compile="+s.FastCompile)
	}
	if s.StackProtector != "" && dialect.Of(release()).PassesStackProtector {
		options = append(options, "--device-stack-protector="+s.StackProtector)
	}
	if s.SplitCompile != "" && s.SplitCompile != "1" && dialect.Of(release()).PassesSplitCompile {
		options = append(options, "--split-compile="+s.SplitCompile)
	}
	// ptxas refuses --device-debug together with optimisation. nvlink passes both, and its link
	// fails.
	if s.DebugCode && !asksToOptimise(options) {
		options = append(options, "--device-debug")
		if dialect.Of(release()).PassesDebugExtras {
			options = append(options, "--dont-merge-basicblocks", "--return-at-end")
		}
	}
	return options
}

var optimisationLevel = regexp.MustCompile(` (?:-O|--opt-level)[ =]?(\d)`)

func asksToOptimise(options []string) bool {
	levels := optimisationLevel.FindAllStringSubmatch(" "+strings.Join(options, " "), -1)
	return len(levels) > 0 && levels[len(levels)-1][1] != "0"
}
