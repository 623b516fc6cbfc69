package differential

import (
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// After a partial link by cudalink, a final link by either linker must give the same program as a link
// in one step. A partial link by nvlink loses relocations and alignments. So after one of those, the
// two final links only have to agree with each other, and only on the small sample programs.
func TestBothLinkersAcceptAPartialLink(t *testing.T) {
	cudalink := harness.Cudalink(t)
	for _, s := range partialLinks {
		forEach(t, s, func(t *testing.T, p harness.Program, link harness.Link, target string) {
			link.Flags = slices.DeleteFunc(slices.Clone(link.Flags), harness.IsHostInfo)
			run := func(link harness.Link, linker string, flags ...string) string {
				out, err := link.Run(linker, target, t.TempDir(), flags...)
				if err != nil {
					t.Fatal(err)
				}
				return out.Cubin
			}
			rest := max(len(link.Inputs)-1, 1)
			// after does a partial link of all inputs but the last, and returns the final link that would follow it.
			after := func(first string, flags ...string) harness.Link {
				debug := slices.DeleteFunc(slices.Clone(link.Flags), func(flag string) bool { return flag != "-g" })
				final := link
				final.Inputs = append([]string{run(harness.Link{Dir: link.Dir, Inputs: link.Inputs[:rest], Flags: debug}, first, flags...)}, link.Inputs[rest:]...)
				return final
			}
			compare := func(link harness.Link, steps, want, got string) {
				if _, err := link.DiffCubins(cudalink, target, want, got); err != nil {
					t.Errorf("%s: %v", steps, err)
				}
			}
			nvlink, final, whole := link.Nvlink(), after(cudalink, "-r", "--verify"), link
			whole.Flags = append(slices.Clone(link.Flags), "--ignore-host-info")
			byNvlink, byCudalink := run(final, nvlink), run(final, cudalink, "--verify")
			compare(final, "cudalink, then cudalink", byNvlink, byCudalink)
			if _, err := whole.Verify(cudalink, target, byCudalink); err != nil {
				t.Errorf("against the first inputs: %v", err)
			}
			// These toolkits put section indexes in sh_info without SHF_INFO_LINK. The comparison must take
			// those as plain numbers, and the numbers differ between one step and two.
			if !slices.Contains([]string{"11.8", "12.0", "12.2"}, s.kind) {
				// nvlink numbers symbols as it reads them, so the indexes in Mercury's call graph differ between one step and two.
				whole.MercuryByMeaning = strings.HasPrefix(s.kind, "13.5-blackwell")
				compare(whole, "cudalink, then nvlink", run(whole, nvlink), byNvlink)
			}
			// Before CUDA 13, nvlink's -r fails on undefined symbols.
			if slices.Contains(strings.Fields(ownCode), p.Name) && !strings.HasPrefix(s.kind, "11.") && !strings.HasPrefix(s.kind, "12.") {
				final := after(nvlink, "-r")
				compare(final, "nvlink, then cudalink", run(final, nvlink), run(final, cudalink))
			}
		})
	}
}
