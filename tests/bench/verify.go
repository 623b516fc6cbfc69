package main

import (
	"path/filepath"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// verifyLimit is for the time of cudalink verify over that of the link.
const verifyLimit = 2

type verifyResult struct {
	title        string
	link, verify sample
	smaller      *sample // the verifier's time for a tenth of the input, if the link is one of a series
}

// verifyJob verifies the cubin that ourJob writes.
func (b *bench) verifyJob(link harness.Link) job {
	command := append([]string{b.cudalink, "verify", filepath.Join(b.scratch, cubinName)}, link.Arguments(link.Targets[0])...)
	return job{link.Dir, [][]string{command}}
}

// verify times each link, and then the verifier on the cubin that it has just written.
func (b *bench) verify(title string, all *results, links ...harness.Link) error {
	var jobs []job
	for _, link := range links {
		jobs = append(jobs, b.ourJob(link), b.verifyJob(link))
	}
	samples, err := b.measure(jobs...)
	if err != nil {
		return err
	}
	result := verifyResult{title: title, link: samples[0], verify: samples[1]}
	if len(links) > 1 {
		result.smaller = &samples[3]
	}
	all.verified = append(all.verified, result)
	return nil
}
