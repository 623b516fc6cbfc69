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
	sizes    []sizeResult
	packed   []compressionResult
	series   []seriesResult
	verified []verifyResult
	threads  []sample // on one and on two
}

// The text above each table.
const (
	racesText = "### Against nvlink\n\n\"Ratio\" is how many times faster cudalink is, and \"Goal\" is the ratio that the project aims for.\n" +
		"\"Copying the inputs\" is the time that `cat` takes to copy the same files."
	sizesText = "### The size of a program\n\nThese are the device bytes in a finished program with one kernel and NVSHMEM, for sm_80 and sm_90.\n" +
		"\"Ratio\" is how many times smaller they are than in the first row."
	compressionText = "### Compression\n\n`fatbinary --compress-all` only packs cubins that are already linked, whereas cudalink compresses as part of a link.\n" +
		"\"Added by compressing\" is how much longer that link takes than one that writes an uncompressed fatbin."
	seriesText  = "### Growth\n\nEach link is timed at two sizes, the second ten times the first. A growth of 10× is linear, and \"Limit\" is the most that the project accepts."
	threadsText = "### Threads\n\n\"Speed-up\" is the time on one thread divided by the time on two."
	verifyText  = "### The cost of verifying\n\n\"Ratio\" is the time of `cudalink verify` divided by the time of the link, and \"Limit\" is the most that the project accepts.\n" +
		"The last column says how the verifier's own time grows when the input grows tenfold."
)

// markdown gives each link's time once. Some links are timed again for a later table, which
// then shows only its ratio, since a second time for the same link would differ by noise alone.
func (all results) markdown() string {
	var b strings.Builder
	row := func(cells ...string) { b.WriteString("| " + strings.Join(cells, " | ") + " |\n") }
	table := func(text string, headings ...string) {
		b.WriteString("\n" + text + "\n\n")
		row(headings...)
		b.WriteString("|---|" + strings.Repeat("--:|", len(headings)-1) + "\n")
	}
	fmt.Fprintf(&b, "Measured on %d cores of %s, with %s and nvlink %s.\n", runtime.NumCPU(), processor(), runtime.Version(), newestToolkit)
	if all.races != nil {
		table(racesText, "Link", "nvlink", "cudalink", "Ratio", "Goal", "Copying the inputs", "nvlink's memory", "cudalink's memory")
	}
	for _, r := range all.races {
		row(r.title, r.nvlink.time(), r.cudalink.time(), "**"+times(r.ratio())+"**", goal(r.goal, r.ratio() >= r.goal),
			duration(r.copying.median()), r.nvlink.memory(), r.cudalink.memory())
	}
	if all.sizes != nil {
		table(sizesText, "Built with", "Linked code", "Relocatable code", "Device bytes", "Ratio", "Goal")
	}
	for _, s := range all.sizes {
		ratio, aim := float64(all.sizes[0].total())/float64(s.total()), ""
		if s.goal != 0 {
			aim = goal(s.goal, ratio >= s.goal)
		}
		row(s.title, bytesText(s.linked), bytesText(s.relocatable), bytesText(s.total()), "**"+times(ratio)+"**", aim)
	}
	if all.packed != nil {
		table(compressionText, "Cubins", "Mode", "fatbinary", "cudalink's whole link", "Added by compressing", "fatbinary's bytes", "cudalink's bytes", "Difference in size")
	}
	for _, p := range all.packed {
		row(p.title, p.mode, p.theirs.time(), p.ours.time(), duration(p.ours.median()-p.uncompressed.median()), bytesText(p.theirSize), bytesText(p.ourSize),
			fmt.Sprintf("%+.1f%%", 100*(float64(p.ourSize)/float64(p.theirSize)-1)))
	}
	if all.series != nil {
		table(seriesText, "What grows", "Sizes", "Times", "Growth in time", "Memory", "Growth in memory", "Limit")
	}
	for _, s := range all.series {
		slower, larger := s.big.over(s.small), float64(s.big.peak)/float64(s.small.peak)
		took, memory := s.small.time()+", "+s.big.time(), s.small.memory()+", "+s.big.memory()
		if s.name == racedSeries && all.races != nil {
			took, memory = "See above", "See above"
		}
		row(s.title, fmt.Sprintf("%d, %d", s.units*s.perUnit, s.units*s.perUnit*growth),
			took, times(slower), memory, times(larger), goal(mostCost, max(slower, larger) <= mostCost))
	}
	if all.threads != nil {
		one, two := all.threads[0], all.threads[1]
		table(threadsText, "Link", "Speed-up", "Goal")
		row("300 large units", fmt.Sprintf("%.2f×", one.over(two)), goal(threadsGoal, one.over(two) >= threadsGoal))
	}
	if all.verified != nil {
		table(verifyText, "Link", "Ratio", "Limit", "Growth in time")
	}
	for _, v := range all.verified {
		ratio, slower := v.verify.over(v.link), ""
		if v.smaller != nil {
			slower = times(v.verify.over(*v.smaller))
		}
		row(v.title, times(ratio), goal(verifyLimit, ratio <= verifyLimit), slower)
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

// bytesText writes a number with commas between its thousands.
func bytesText(n int64) string {
	const thousand = 1000
	if n < thousand {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%s,%03d", bytesText(n/thousand), n%thousand)
}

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
