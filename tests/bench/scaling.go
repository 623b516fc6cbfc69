package main

import "fmt"

// A series is one family of links at two sizes.
type series struct {
	name, title string
	family      family
	units       int // in the smaller link
	perUnit     int // of what the title counts
}

// growth is how much larger the second link is, and mostCost how much more it may cost.
const growth, mostCost = 10, 12

// racedSeries is the series whose two links are also races.
const racedSeries = "units"

var allSeries = []series{
	{racedSeries, "Large units", large, 30, 1},
	{"members", "Archive members", archiveMembers, 500, 1},
	{"depth", "Call depth", chain, 100, chainLength},
	{"kernels", "Kernels that share all callees", sharedCallees, 50, chainLength},
	{"cycle", "Functions in one recursive cycle", cycle, 100, chainLength},
}

// scale compares only the smaller link with nvlink, whose time grows much faster.
func (b *bench) scale(s series, all *results) error {
	small, err := s.family.link(s.units, hopper)
	if err != nil {
		return err
	}
	big, err := s.family.link(s.units*growth, hopper)
	if err != nil {
		return err
	}
	if err := b.check(small); err != nil {
		return err
	}
	samples, err := b.measure(b.ourJob(small), b.ourJob(big))
	if err != nil {
		return err
	}
	all.series = append(all.series, seriesResult{s, samples[0], samples[1]})
	return b.verify(fmt.Sprintf("%s: %d", s.title, s.units*s.perUnit*growth), all, big, small)
}

// threadsGoal is for the time on one thread over the time on two.
const threadsGoal = 1.5

func (b *bench) threads(all *results) error {
	link, err := large.link(300, hopper)
	if err != nil {
		return err
	}
	all.threads, err = b.measure(b.ourJob(link, "--threads=1"), b.ourJob(link, "--threads=2"))
	return err
}
