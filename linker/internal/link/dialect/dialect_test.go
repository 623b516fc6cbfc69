package dialect

import (
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// The orders are those in which nvlink placed equal shared variables that two kernels use.
func TestTiesFallAsInNvlink(t *testing.T) {
	for _, want := range []string{"ba", "bac", "bdac", "bdcea", "dfbcea", "dfbeagc", "fbhdeagc"} {
		items := []byte("abcdefgh"[:len(want)])
		if got := string(SortLikeNvlink(items, func(a, b byte) bool { return false })); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestAChangeHoldsUntilALaterToolkitUndoesIt(t *testing.T) {
	for toolkit, want := range map[cubin.Toolkit]bool{118: false, 126: false, 128: true, 129: true, 130: false, NewestToolkit: false} {
		if got := Of(toolkit).EarlyNotes; got != want {
			t.Errorf("%s: EarlyNotes is %v", toolkit, got)
		}
	}
}

func TestEachToolkitHasOneRuleForAnAttribute(t *testing.T) {
	for toolkit := OldestToolkit; toolkit <= NewestToolkit; toolkit++ {
		seen := map[cubin.AttributeKind]bool{}
		for _, rule := range Of(toolkit).CompatRules() {
			if seen[rule.Kind] {
				t.Errorf("%s has two rules for attribute %#x", toolkit, rule.Kind)
			}
			seen[rule.Kind] = true
		}
		if !seen[cubin.CompatTensorCore] {
			t.Errorf("%s has no rule for the tensor cores", toolkit)
		}
	}
}

func TestOnlySpecificTargetsHaveMoreSharedMemory(t *testing.T) {
	for name, want := range map[string]uint64{"sm_75": 48 << 10, "sm_90": 48 << 10, "sm_90a": 227 << 10, "sm_100f": 48 << 10, "sm_120a": 99 << 10} {
		if gpu, _ := target.Parse(name); MaxShared(gpu) != want {
			t.Errorf("%s: got %d, want %d", name, MaxShared(gpu), want)
		}
	}
}
