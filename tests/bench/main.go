// Bench races cudalink against nvlink, compares the sizes of their programs, and measures how its
// cost grows with the input. It sets up its own inputs, and fails if the two linkers' outputs differ.
//
//	go run ./tests/bench                               everything
//	go run ./tests/bench calls nvshmem large-30        some rows
//	go run ./tests/bench -write                        everything, into docs/performance.md
//	go run ./tests/bench -baseline OLD -time 30s       everything, beside another build of cudalink
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// A bench holds what all measurements share.
type bench struct {
	cudalink string
	scratch  string
	budget   time.Duration // for one row's runs
	mostRuns int
	baseline string // another build of cudalink to compare with, in place of nvlink
}

const threadsRow, sizeRow, compressionRow = "threads", "size", "compression"

// The most runs of one row. A comparison with a baseline needs more, to show a difference of one percent.
const usualRuns, baselineRuns = 201, 5001

func main() {
	log.SetFlags(0)
	if len(os.Args) > 1 && os.Args[1] == stopwatchArgument {
		stopwatch(os.Args[2:])
		return
	}
	b := bench{mostRuns: usualRuns}
	flag.StringVar(&b.cudalink, "cudalink", "", "the `binary` to measure, in place of a new build")
	flag.DurationVar(&b.budget, "time", 4*time.Second, "how long to repeat each row")
	flag.StringVar(&b.baseline, "baseline", "", "compare with another cudalink `binary`, and not with nvlink")
	write := flag.Bool("write", false, "put the results in docs/performance.md and its chart")
	flag.Usage = func() {
		log.Printf("usage: bench [OPTION...] [ROW...]\nrows: %v", rowNames())
		flag.PrintDefaults()
	}
	flag.Parse()
	rows := flag.Args()
	if slices.ContainsFunc(rows, func(row string) bool { return !slices.Contains(rowNames(), row) }) || *write && (len(rows) > 0 || b.baseline != "") {
		flag.Usage()
		os.Exit(2)
	}
	if len(rows) == 0 {
		rows = rowNames()
	}
	if err := b.run(rows, *write); err != nil {
		log.Fatal(err)
	}
}

func rowNames() (names []string) {
	for _, r := range races {
		names = append(names, r.name)
	}
	for _, s := range allSeries {
		names = append(names, s.name)
	}
	return append(names, sizeRow, compressionRow, threadsRow)
}

func (b *bench) run(rows []string, write bool) (err error) {
	if b.scratch, err = os.MkdirTemp("", "bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	if b.cudalink == "" {
		b.cudalink, err = harness.BuildCudalink(b.scratch)
	} else {
		b.cudalink, err = filepath.Abs(b.cudalink)
	}
	if err != nil {
		return err
	}

	if b.baseline != "" {
		baseline, err := filepath.Abs(b.baseline)
		if err != nil {
			return err
		}
		return b.compare(baseline, rows)
	}

	var all results
	var failures []error
	row := func(name string, measure func() error) {
		if !slices.Contains(rows, name) {
			return
		}
		log.Print("measuring ", name)
		if err := measure(); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", name, err))
		}
	}
	for _, r := range races {
		row(r.name, func() error { return b.race(r, &all) })
	}
	row(sizeRow, func() error { return b.sizes(&all) })
	row(compressionRow, func() error { return b.compression(&all) })
	for _, s := range allSeries {
		row(s.name, func() error { return b.scale(s, &all) })
	}
	row(threadsRow, func() error { return b.threads(&all) })

	fmt.Print(all.markdown())
	if failures != nil || !write {
		return errors.Join(failures...)
	}
	return all.writeDocs()
}
