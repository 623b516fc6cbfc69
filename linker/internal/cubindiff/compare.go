// Package cubindiff says whether two linked cubins hold the same program, and whether one
// keeps to a budget. It has a reader of its own, so that a fault in the linker's cannot hide.
package cubindiff

import (
	"bytes"
	"fmt"
	"strings"
)

// Options relax a comparison.
type Options struct {
	// IgnoreScheduling leaves out each instruction's last three bytes, which nvlink assigns
	// afresh from sm_100 on.
	IgnoreScheduling bool
	// MercuryByMeaning is for two things that nvlink writes from sm_100 on, and that are otherwise
	// compared byte by byte. The second call graph and prototypes, from CUDA 13.4, are read by name, and
	// reserved shared memory, which cannot have initial contents, counts only by its size.
	MercuryByMeaning bool
}

// A Difference is one way in which a cubin is not what it should be.
type Difference struct {
	Subject string   // "header", "segments", "section .text.f" or "kernel f"
	Details []string // a line each
}

func (d Difference) String() string { return d.Subject + ":\n  " + strings.Join(d.Details, "\n  ") }

// Compare returns the differences between two cubins, or an error if one cannot be read.
//
// It compares everything by name: the header, each section's properties and bytes, symbols,
// relocations, attributes, the call graph and the segments. Only the numbering of sections and
// symbols, the order of a table's rows, the layout of the string tables and the note in which
// the linker names itself may differ.
func Compare(reference, candidate []byte, options Options) ([]Difference, error) {
	want, err := factsOf(reference, options)
	if err != nil {
		return nil, fmt.Errorf("the reference: %w", err)
	}
	got, err := factsOf(candidate, options)
	if err != nil {
		return nil, fmt.Errorf("the candidate: %w", err)
	}
	return compareFacts(want, got), nil
}

func factsOf(cubin []byte, options Options) (*facts, error) {
	f, err := read(cubin)
	if err != nil {
		return nil, err
	}
	all := f.facts(options)
	return all, f.err
}

func compareFacts(want, got *facts) []Difference {
	var differences []Difference
	for _, subject := range want.subjects {
		if details := explain(want.about[subject], got.about[subject]); details != nil {
			differences = append(differences, Difference{subject, details})
		}
	}
	for _, subject := range got.subjects {
		if want.about[subject] == nil {
			differences = append(differences, Difference{subject, []string{"only in the candidate"}})
		}
	}
	return differences
}

func explain(want, got []fact) (details []string) {
	switch {
	case got == nil:
		return []string{"only in the reference"}
	case len(want) != len(got):
		return []string{fmt.Sprintf("%d of this name in the reference, %d in the candidate", len(want), len(got))}
	}
	for i := range want {
		details = append(details, explainRows(want[i].rows, got[i].rows)...)
		details = append(details, explainBytes(want[i].bytes, got[i].bytes)...)
	}
	return details
}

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
