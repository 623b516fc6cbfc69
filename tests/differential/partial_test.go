package differential

import (
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// After cudalink's partial link, either linker gives the program of a link in one step. nvlink's
// own partial link loses relocations and alignments, so after that one the two only have to agree, on small programs.
func TestBothLinkersAcceptAPartialLink(t *testing.T) {
	cudalink := harness.Cudalink(t)
	for _, s := range partialLinks {
		forEach(t, s, func(t *testing.T, p harness.Program, link harness.Link, target string) {
			link.Flags = slices.DeleteFunc(slices.Clone(link.Flags), harness.IsHostInfo)
			run := func(link harness.Link, linker string, inputs []string, flags ...string) string {
				link.Inputs = inputs
				out, err := link.Run(linker, target, t.TempDir(), flags...)
				if err != nil {
					t.Fatal(err)
				}
				return out.Cubin
			}
			rest := max(len(link.Inputs)-1, 1)
			inTwoSteps := func(first, second string) string {
				debug := slices.DeleteFunc(slices.Clone(link.Flags), func(flag string) bool { return flag != "-g" })
				partial := run(harness.Link{Dir: link.Dir, Flags: debug}, first, link.Inputs[:rest], "-r")
				return run(link, second, append([]string{partial}, link.Inputs[rest:]...))
			}
			compare := func(link harness.Link, steps, want, got string) {
				if err := link.DiffCubins(cudalink, want, got); err != nil {
					t.Errorf("%s: %v", steps, err)
				}
			}
			nvlink := link.Nvlink()
			byNvlink := inTwoSteps(cudalink, nvlink)
			compare(link, "cudalink, then cudalink", byNvlink, inTwoSteps(cudalink, cudalink))
			if !slices.Contains([]string{"11.8", "12.0", "12.2"}, s.kind) { // whose headers hold bare section numbers, which follow the order of the steps
				renumbered := link // nvlink numbers symbols as it reads them, so the steps show in Mercury's call graph
				renumbered.MercuryByMeaning = strings.HasPrefix(s.kind, "13.5-blackwell")
				compare(renumbered, "cudalink, then nvlink", run(link, nvlink, link.Inputs, "--ignore-host-info"), byNvlink)
			}
			// Before CUDA 13, nvlink's -r fails on undefined symbols.
			if slices.Contains(strings.Fields(ownCode), p.Name) && !strings.HasPrefix(s.kind, "11.") && !strings.HasPrefix(s.kind, "12.") {
				compare(link, "nvlink, then cudalink", inTwoSteps(nvlink, nvlink), inTwoSteps(nvlink, cudalink))
			}
		})
	}
}
