package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// A comparison is one row of the benchmark, to be timed with two builds of cudalink.
type comparison struct {
	row, title string
	link       func() (harness.Link, error)
	job        func(*bench, harness.Link) job
}

func comparisons() (all []comparison) {
	linking := func(flags ...string) func(*bench, harness.Link) job {
		return func(b *bench, link harness.Link) job {
			if len(link.Targets) > 1 { // an older build may be unable to write the host object
				return b.allTargetsJob(link, append(flags, "--fatbin="+filepath.Join(b.scratch, fatbinName))...)
			}
			return b.ourJob(link, flags...)
		}
	}
	for _, r := range races {
		all = append(all, comparison{r.name, r.title, r.link, linking()})
		if r.timesVerify() {
			all = append(all, comparison{r.name, "Verify: " + r.title, r.link, (*bench).verifyJob})
		}
	}
	for _, s := range allSeries {
		for _, units := range []int{s.units, s.units * growth} {
			link := func() (harness.Link, error) { return s.family.link(units, hopper) }
			title := fmt.Sprintf("%s: %d", s.title, units*s.perUnit)
			if s.name != racedSeries {
				all = append(all, comparison{s.name, title, link, linking()})
			}
			if units > s.units {
				all = append(all, comparison{s.name, "Verify: " + title, link, (*bench).verifyJob})
			}
		}
	}
	return append(all, comparison{threadsRow, "300 large units, one thread", familyLink(large, 300, hopper), linking("--threads=1")})
}

// compare prints how long this build takes beside another, for each of the rows. It fails if their outputs differ.
func (b *bench) compare(baseline string, rows []string) error {
	b.mostRuns = baselineRuns
	builds := [...]bench{*b, *b}
	builds[0].cudalink = baseline
	for i := range builds {
		builds[i].scratch = filepath.Join(b.scratch, fmt.Sprint(i))
		if err := os.Mkdir(builds[i].scratch, 0o777); err != nil {
			return err
		}
	}
	fmt.Println("| Link | Baseline | This build | Change | Runs |\n|---|--:|--:|--:|--:|")
	for _, c := range comparisons() {
		if !slices.Contains(rows, c.row) {
			continue
		}
		link, err := c.link()
		if err == nil {
			err = checkSameBytes(builds[:], link)
		}
		var samples []sample
		if err == nil {
			samples, err = b.measure(c.job(&builds[0], link), c.job(&builds[1], link))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", c.title, err)
		}
		fmt.Printf("| %s | %s | %s | %+.1f%% | %d |\n", c.title, samples[0].time(), samples[1].time(), 100*(samples[1].over(samples[0])-1), len(samples[1].times))
	}
	return nil
}

// checkSameBytes fails unless all the builds write the same cubin for each target. It leaves the cubins for the verifier.
func checkSameBytes(builds []bench, link harness.Link) error {
	for _, target := range link.Targets {
		var first []byte
		for _, b := range builds {
			path := filepath.Join(b.scratch, cubinName)
			if _, err := harness.Run(link.Dir, link.Command(b.cudalink, target, path)...); err != nil {
				return err
			}
			cubin, err := os.ReadFile(path)
			if err != nil {
				return err
			}
			if first != nil && !bytes.Equal(cubin, first) {
				return fmt.Errorf("the builds write different cubins for %s", target)
			}
			first = cubin
		}
	}
	return nil
}
