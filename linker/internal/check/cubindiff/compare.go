// Package cubindiff is "cudalink diff". It says whether two linked cubins hold the same program,
// and whether a cubin's kernels keep to a budget of registers, stack and shared memory.
//
// Two correct linkers number sections and symbols differently, so the bytes cannot be compared
// directly. A comparison has three steps:
//   - It reads each cubin (read.go), and describes each section in a form that has names in place
//     of indexes and file offsets (facts.go, entries.go). The package has its own ELF reader, so
//     that a bug in the linker's reader cannot hide a difference.
//   - It applies the exceptions (exceptions.go). An exception is a known way in which nvlink's
//     output differs from the right one. Each has a function, its excuse, which edits the
//     descriptions until that one difference is gone.
//   - It compares the descriptions as text (compare.go), and reports whatever still differs.
//
// The blackwell*.go files matter only for sm_100 and later, where nvlink generates the SASS again.
// docs/internals/comparison.md lists the exceptions.
package cubindiff

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/check/verify"
)

// Options relax a comparison.
type Options struct {
	// IgnoreScheduling accepts what nvlink changes when it generates code again, from sm_100 on.
	IgnoreScheduling bool
	// MercuryByMeaning compares the Mercury view's call graph and prototypes, which CUDA 13.4 added,
	// by the names of their symbols. They are otherwise compared byte by byte.
	MercuryByMeaning bool
	// Link is what both linkers were asked to do, if that is known. Some exceptions need it.
	Link *verify.Link
}

// A Difference is one way in which a cubin is not what it should be.
type Difference struct {
	Subject string   // "header", "segments", "section .text.f" or "kernel f"
	Details []string // a line each
}

func (d Difference) String() string { return d.Subject + ":\n  " + strings.Join(d.Details, "\n  ") }

// A Result is what a comparison found. The cubins hold the same program if there are no differences.
type Result struct {
	Differences []Difference
	Exceptions  []Use // the exceptions without which there would have been more differences
}

// Compare compares two cubins. It returns an error if either cannot be read.
//
// It compares everything by name: the header, each section's properties and bytes, symbols,
// relocations, attributes, the call graph and the segments. These may differ: the numbering of
// sections and symbols, the order of a table's entries, the layout of the string tables, the note
// in which the linker names itself, and whatever an exception covers.
func Compare(reference, candidate []byte, options Options) (Result, error) {
	want, err := describe(reference, options)
	if err != nil {
		return Result{}, fmt.Errorf("the reference: %w", err)
	}
	got, err := describe(candidate, options)
	if err != nil {
		return Result{}, fmt.Errorf("the candidate: %w", err)
	}
	return compare(want, got, options), nil
}

func compare(want, got *file, options Options) Result {
	result := Result{Exceptions: applyExceptions(want, got, options)}
	add := func(subject string, details ...string) {
		if len(details) > 0 {
			result.Differences = append(result.Differences, Difference{subject, details})
		}
	}
	add("header", explainFacts(want.headerFacts(), got.headerFacts())...)
	add("segments", explainFacts(want.segmentFacts(), got.segmentFacts())...)
	for s := range want.all() {
		switch other := got.counterpart(s); {
		case !s.isCompared():
		case other == nil || !other.isCompared():
			add(s.subject(), "only in the reference")
		default:
			add(s.subject(), append(explainFacts(s.facts(), other.facts()), explainBytes(s.bytes, other.bytes)...)...)
		}
	}
	for s := range got.all() {
		if other := want.counterpart(s); s.isCompared() && (other == nil || !other.isCompared()) {
			add(s.subject(), "only in the candidate")
		}
	}
	return result
}

// counterpart returns this cubin's section that corresponds to a section of the other cubin, or
// nil.
func (f *file) counterpart(s *section) *section {
	if own := f.byKey[s.key]; own != nil && !own.removed {
		return own
	}
	return nil
}

func (s *section) subject() string { return "section " + s.numbered(s.name) }

const (
	inReference = "reference: "
	inCandidate = "candidate: "
)

// explainFacts returns lines that show the first few facts that only one of the cubins has.
func explainFacts(want, got []string) []string {
	missing, extra := surplus(want, got), surplus(got, want)
	// A long fact, such as a segment's, is shown from shortly before its first difference.
	const factsShown, width = 4, 240
	skip := 0
	if len(missing) == 1 && len(extra) == 1 {
		skip = firstDifference([]byte(missing[0]), []byte(extra[0])) - width/2
	}
	var lines []string
	show := func(side string, facts []string) {
		for _, fact := range facts[:min(len(facts), factsShown)] {
			if len(fact) > width && skip > 0 {
				fact = "..." + fact[skip:]
			}
			if len(fact) > width {
				fact = fact[:width] + "..."
			}
			lines = append(lines, side+fact)
		}
		if len(facts) > factsShown {
			lines = append(lines, fmt.Sprintf("%sand %d more", side, len(facts)-factsShown))
		}
	}
	show(inReference, missing)
	show(inCandidate, extra)
	return lines
}

// surplus returns the facts that are left after removing one occurrence for each of the others.
func surplus(facts, others []string) (rest []string) {
	if slices.Equal(facts, others) {
		return nil
	}
	counts := make(map[string]int, len(others))
	for _, fact := range others {
		counts[fact]++
	}
	for _, fact := range facts {
		if counts[fact]--; counts[fact] < 0 {
			rest = append(rest, fact)
		}
	}
	return rest
}

func explainBytes(want, got []byte) []string {
	if bytes.Equal(want, got) {
		return nil
	}
	const lineSize = 16
	at := firstDifference(want, got)
	start := at - at%lineSize
	line := func(side string, data []byte) string {
		return fmt.Sprintf("%s%#06x: % x (of %d bytes)", side, start, data[start:min(start+lineSize, len(data))], len(data))
	}
	return []string{fmt.Sprintf("first difference at byte %#x", at), line(inReference, want), line(inCandidate, got)}
}

func firstDifference(a, b []byte) (at int) {
	for at < min(len(a), len(b)) && a[at] == b[at] {
		at++
	}
	return at
}

// Summary returns the first differences and their number, ready to print.
func Summary(differences []Difference) string {
	const shown = 20
	var b strings.Builder
	for _, d := range differences[:min(len(differences), shown)] {
		fmt.Fprintln(&b, d)
	}
	if len(differences) == 1 {
		return b.String() + "1 difference\n"
	}
	return fmt.Sprintf("%s%d differences\n", &b, len(differences))
}
