package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"time"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

type raceResult struct {
	race
	nvlink, cudalink, copying sample
}

func (r raceResult) ratio() float64 { return r.nvlink.over(r.cudalink) }

type seriesResult struct {
	series
	small, big sample
}

type results struct {
	races    []raceResult
	series   []seriesResult
	verified []verifyResult
	threads  []sample // on one and on two
}

func (all results) markdown() string {
	var b strings.Builder
	row := func(cells ...string) { b.WriteString("| " + strings.Join(cells, " | ") + " |\n") }
	table := func(headings ...string) {
		b.WriteString("\n")
		row(headings...)
		b.WriteString("|---|" + strings.Repeat("--:|", len(headings)-1) + "\n")
	}
	fmt.Fprintf(&b, "Measured on %d cores of %s, with %s and nvlink %s.\n", runtime.NumCPU(), processor(), runtime.Version(), newestToolkit)
	if all.races != nil {
		table("Link", "nvlink", "cudalink", "Ratio", "Goal", "Copying the inputs", "nvlink's memory", "cudalink's memory")
	}
	for _, r := range all.races {
		row(r.title, r.nvlink.time(), r.cudalink.time(), "**"+times(r.ratio())+"**", goal(r.goal, r.ratio() >= r.goal),
			duration(r.copying.median()), r.nvlink.memory(), r.cudalink.memory())
	}
	if all.series != nil {
		table("What grows", "From, to", "Time", "Growth", "Memory", "Growth", "Limit")
	}
	for _, s := range all.series {
		slower, larger := s.big.over(s.small), float64(s.big.peak)/float64(s.small.peak)
		row(s.title, fmt.Sprintf("%d, %d", s.units*s.perUnit, s.units*s.perUnit*growth),
			s.small.time()+", "+s.big.time(), times(slower), s.small.memory()+", "+s.big.memory(), times(larger),
			goal(mostCost, max(slower, larger) <= mostCost))
	}
	if all.threads != nil {
		one, two := all.threads[0], all.threads[1]
		table("Link", "One thread", "Two threads", "Ratio", "Goal")
		row("300 large units", one.time(), two.time(), fmt.Sprintf("%.2f×", one.over(two)), goal(threadsGoal, one.over(two) >= threadsGoal))
	}
	if all.verified != nil {
		table("Link", "Linking", "`cudalink verify`", "Ratio", "Limit", "Growth from a tenth")
	}
	for _, v := range all.verified {
		ratio, slower := v.verify.over(v.link), ""
		if v.smaller != nil {
			slower = times(v.verify.over(*v.smaller))
		}
		row(v.title, v.link.time(), v.verify.time(), times(ratio), goal(verifyLimit, ratio <= verifyLimit), slower)
	}
	return b.String()
}

func (s sample) time() string {
	if len(s.times) == 1 {
		return duration(s.median()) + " (one run)"
	}
	return fmt.Sprintf("%s ±%.0f%%", duration(s.median()), 100*s.spread()/2)
}

func (s sample) memory() string { return fmt.Sprintf("%.0f MiB", float64(s.peak)/(1<<20)) }

func duration(d time.Duration) string {
	if d >= time.Second {
		return fmt.Sprintf("%.1f s", d.Seconds())
	}
	return short(float64(d)/float64(time.Millisecond)) + " ms"
}

func times(ratio float64) string { return short(ratio) + "×" }

// short gives a decimal only to numbers of one or two digits.
func short(x float64) string {
	if x >= 100 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.1f", x)
}

func goal(ratio float64, met bool) string {
	if !met {
		return fmt.Sprintf("%v× (missed)", ratio)
	}
	return fmt.Sprintf("%v×", ratio)
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo")
	if m := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); m != nil {
		return string(m[1])
	}
	return runtime.GOARCH
}

const resultsStart, resultsEnd = "<!-- Written by go run ./tests/bench -write -->\n", "<!-- End of the results -->\n"

func (all results) writeDocs() error {
	root, err := harness.Root()
	if err != nil {
		return err
	}
	path := filepath.Join(root, "docs", "performance.md")
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(string(page), resultsStart)
	_, after, found := strings.Cut(rest, resultsEnd)
	if !found {
		return fmt.Errorf("%s lacks the comments that mark the place of the results", path)
	}
	const picture = "![nvlink's time over cudalink's, for each link](performance.svg)\n\n"
	return errors.Join(
		os.WriteFile(path, []byte(before+resultsStart+picture+all.markdown()+"\n"+resultsEnd+after), 0o666),
		os.WriteFile(filepath.Join(root, "docs", "performance.svg"), []byte(chart(all.races)), 0o666),
	)
}
