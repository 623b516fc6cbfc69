// Package cubindiff says whether two linked cubins hold the same program, and whether one
// keeps to a budget. It has a reader of its own, so that a fault in the linker's cannot hide.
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
	// MercuryByMeaning is for two things that nvlink writes from sm_100 on, and that are otherwise
	// compared byte by byte. The second call graph and prototypes, from CUDA 13.4, are read by name, and
	// reserved shared memory, which cannot have initial contents, counts only by its size.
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
	Exceptions  []Use // what would have been differences too, but for a named exception
}

// Compare compares two cubins. It returns an error if one cannot be read.
//
// It compares everything by name: the header, each section's properties and bytes, symbols,
// relocations, attributes, the call graph and the segments. Only the numbering of sections and
// symbols, the order of a table's rows, the layout of the string tables and the note in which
// the linker names itself may differ, and what docs/internals/comparison.md lists as an exception.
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
	add("header", explainRows(want.headerFacts(), got.headerFacts())...)
	add("segments", explainRows(want.segmentFacts(), got.segmentFacts())...)
	for s := range want.all() {
		switch other := got.counterpart(s); {
		case !s.isCompared():
		case other == nil || !other.isCompared():
			add(s.subject(), "only in the reference")
		default:
			add(s.subject(), append(explainRows(s.facts(), other.facts()), explainBytes(s.bytes, other.bytes)...)...)
		}
	}
	for s := range got.all() {
		if other := want.counterpart(s); s.isCompared() && (other == nil || !other.isCompared()) {
			add(s.subject(), "only in the candidate")
		}
	}
	return result
}

// counterpart returns the section that stands where another cubin has this one, or nil.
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

func explainRows(want, got []string) []string {
	missing, extra := surplus(want, got), surplus(got, want)
	// Long rows, such as a segment's, are shown from shortly before their first difference.
	const rowsShown, width = 4, 240
	skip := 0
	if len(missing) == 1 && len(extra) == 1 {
		skip = firstDifference([]byte(missing[0]), []byte(extra[0])) - width/2
	}
	var lines []string
	show := func(side string, rows []string) {
		for _, row := range rows[:min(len(rows), rowsShown)] {
			if len(row) > width && skip > 0 {
				row = "..." + row[skip:]
			}
			if len(row) > width {
				row = row[:width] + "..."
			}
			lines = append(lines, side+row)
		}
		if len(rows) > rowsShown {
			lines = append(lines, fmt.Sprintf("%sand %d more", side, len(rows)-rowsShown))
		}
	}
	show(inReference, missing)
	show(inCandidate, extra)
	return lines
}

// surplus returns the rows that others has fewer times.
func surplus(rows, others []string) (rest []string) {
	if slices.Equal(rows, others) {
		return nil
	}
	counts := make(map[string]int, len(others))
	for _, row := range others {
		counts[row]++
	}
	for _, row := range rows {
		if counts[row]--; counts[row] < 0 {
			rest = append(rest, row)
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
