package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"syscall"
	"time"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// A job is a sequence of commands that makes one result.
type job struct {
	dir      string
	commands [][]string
}

// A sample holds the measurements of one job.
type sample struct {
	times []time.Duration // sorted
	peak  int64           // bytes resident, in the largest process
}

func (s sample) median() time.Duration {
	return (s.times[len(s.times)/2] + s.times[(len(s.times)-1)/2]) / 2
}

// spread is the distance between the quartiles, as a share of the median.
func (s sample) spread() float64 {
	quarter := len(s.times) / 4
	return float64(s.times[len(s.times)-1-quarter]-s.times[quarter]) / float64(s.median())
}

// over returns how many times longer s takes than other.
func (s sample) over(other sample) float64 { return float64(s.median()) / float64(other.median()) }

// measure runs the jobs in turn, again and again, so that noise falls on all of them alike. A
// job that has taken several times the budget leaves the rotation.
func (b *bench) measure(jobs ...job) ([]sample, error) {
	const fewestRuns, patience = 9, 5
	samples, spent := make([]sample, len(jobs)), make([]time.Duration, len(jobs))
	start := time.Now()
	for run := 0; run < fewestRuns || run < b.mostRuns && time.Since(start) < b.budget; run++ {
		for i, j := range jobs {
			if run > 0 && spent[i] > patience*b.budget {
				continue
			}
			took, peak, err := j.run()
			if err != nil {
				return nil, err
			}
			spent[i] += took
			samples[i].times, samples[i].peak = append(samples[i].times, took), max(samples[i].peak, peak)
		}
	}
	for _, s := range samples {
		slices.Sort(s.times)
	}
	return samples, nil
}

func (j job) run() (total time.Duration, peak int64, err error) {
	self, err := os.Executable()
	if err != nil {
		return 0, 0, err
	}
	for _, command := range j.commands {
		report, err := harness.Run(j.dir, append([]string{self, stopwatchArgument}, command...)...)
		if err != nil {
			return 0, 0, err
		}
		var took, resident int64
		if _, err := fmt.Sscan(report, &took, &resident); err != nil {
			return 0, 0, fmt.Errorf("reading the stopwatch's %q: %w", report, err)
		}
		total, peak = total+time.Duration(took), max(peak, resident)
	}
	return total, peak, nil
}

const stopwatchArgument = "stopwatch"

// stopwatch runs a command and prints its time and peak memory. It is a small process of its
// own because Linux starts a child's peak at its parent's.
func stopwatch(command []string) {
	cmd := exec.Command(command[0], command[1:]...)
	start := time.Now()
	out, err := cmd.CombinedOutput()
	took := time.Since(start)
	if err != nil {
		log.Fatalf("%v\n%s", err, out)
	}
	const kibibyte = 1 << 10
	fmt.Println(int64(took), cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss*kibibyte)
}
