package nvidia

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// Steering holds the flags of a link that nvlink hands on to its PTX compiler.
// Their values are left for ptxas to check, so they fail no link that compiles nothing.
type Steering struct {
	PtxasFlags     []string // --Xptxas
	MaxRegisters   string
	FastCompile    string
	StackProtector string
	SplitCompile   string
	DebugCode      bool
}

// The first toolkits whose nvlink hands on these flags. An earlier ptxas refuses the first three.
const (
	stackProtectorSince cubin.Toolkit = 126
	splitCompileSince   cubin.Toolkit = 128
	fastCompileSince    cubin.Toolkit = 129
	debugExtrasSince    cubin.Toolkit = 135
)

// options returns the options stored beside some PTX, followed by the link's. Of two values, ptxas
// takes the later. As with nvlink, a flag's default value is not handed on, and so overrides nothing.
func (s Steering) options(stored []string, release func() cubin.Toolkit) []string {
	options := slices.Concat(stored, s.PtxasFlags)
	switch n, err := strconv.ParseInt(s.MaxRegisters, 0, 64); {
	case err == nil && n > 0:
		options = append(options, "--maxrregcount="+strconv.FormatInt(n, 10)) // in decimal, as nvlink's note has it
	case err != nil && s.MaxRegisters != "":
		options = append(options, "--maxrregcount="+s.MaxRegisters)
	}
	if s.FastCompile != "" && s.FastCompile != "0" && release() >= fastCompileSince {
		options = append(options, "--Ofast-compile="+s.FastCompile)
	}
	if s.StackProtector != "" && release() >= stackProtectorSince {
		options = append(options, "--device-stack-protector="+s.StackProtector)
	}
	if s.SplitCompile != "" && s.SplitCompile != "1" && release() >= splitCompileSince {
		options = append(options, "--split-compile="+s.SplitCompile)
	}
	// ptxas refuses to debug code that it is told to optimise, which fails nvlink's link.
	if s.DebugCode && !asksToOptimise(options) {
		options = append(options, "--device-debug")
		if release() >= debugExtrasSince {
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
