package cubindiff

import (
	"fmt"
	"slices"
	"sync"

	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// An Exception is one known way in which nvlink's cubin differs from the right one. docs/internals/comparison.md lists them.
type Exception struct {
	Name    string
	Text    string // what nvlink got wrong or changed
	Routine bool   // it is harmless and common, so it is reported only on request
}

// A Use is an exception that a comparison needed, and the functions or sections in which it did.
type Use struct {
	*Exception
	Places []string
}

// An excuse looks for one exception. Where it finds it, it edits the facts of either cubin
// until that difference, and no other, is gone.
type excuse func(*pair)

// excuses run in this order.
var excuses = []excuse{
	excuseMended,
	excuseNullPointers,
	excuseForgottenAddresses,
	excuseLoneKernel,
	excuseEqualConstants,
	excuseAlignments,
	excuseDynamicStart,
	excuseStrayOpcode,
	excuseLostBarriers,
	excuseLostAttributes,
	excuseUnreserved,
	excuseLostSymbols, // before the next takes its evidence away
	excuseNullSymbol,
	excuseAllLocal,
	excuseNameless,
	excuseRepeatedDescriptions,
	excuseBeatenPlaces,
	excuseOverwrittenJumps,
	excuseBeatenJumps,
	excuseRegisterRanges,
	excuseRewrittenCode,
	excuseScheduling,
}

// A pair is the two cubins, of which one is supposed to have nvlink's faults. That may be either
// argument, and one that cudalink made when it still repeated them, so each excuse is tried both ways.
type pair struct {
	theirs, ours *file
	Options
	inputs func() []*file // none if they are not known
	uses   *uses
}

type uses struct {
	list []Use
	seen map[usedAt]bool
}

type usedAt struct {
	*Exception
	place string
}

func applyExceptions(reference, candidate *file, options Options) []Use {
	all := &uses{seen: map[usedAt]bool{}}
	verifyBoth(options.Link, reference, candidate)
	inputs := sync.OnceValue(func() []*file { return readInputs(options) })
	for _, excuse := range excuses {
		excuse(&pair{reference, candidate, options, inputs, all})
		excuse(&pair{candidate, reference, options, inputs, all})
	}
	return all.list
}

// use records that an exception was needed, at a place that may be empty.
func (p *pair) use(e *Exception, place string) {
	u := p.uses
	i := slices.IndexFunc(u.list, func(use Use) bool { return use.Exception == e })
	if i < 0 {
		i, u.list = len(u.list), append(u.list, Use{Exception: e})
	}
	if place != "" && !u.seen[usedAt{e, place}] {
		u.seen[usedAt{e, place}] = true
		u.list[i].Places = append(u.list[i].Places, place)
	}
}

func (p *pair) hasMercury() bool { return p.theirs.named(mercurySymbolTable) != nil }

// sections yields each section that both cubins have: theirs, and then ours.
func (p *pair) sections(yield func(theirs, ours *section) bool) {
	for theirs := range p.theirs.all() {
		if ours := p.ours.counterpart(theirs); ours != nil && !yield(theirs, ours) {
			return
		}
	}
}

// unmatched returns the rows of one type that a section has more often than another. Either may be nil.
func unmatched[R row](s, other *section) (rest []R) {
	counts := map[string]int{}
	for r := range rowsOf[R](other) {
		counts[r.String()]++
	}
	for r := range rowsOf[R](s) {
		if text := r.String(); counts[text] > 0 {
			counts[text]--
		} else {
			rest = append(rest, r)
		}
	}
	return rest
}

// dropRows takes the chosen rows of one type out of a section, which may be nil. It reports whether there were any.
func dropRows[R row](s *section, chosen func(R) bool) bool {
	if s == nil {
		return false
	}
	before := len(s.rows)
	s.rows = slices.DeleteFunc(s.rows, func(r row) bool {
		typed, ok := r.(R)
		return ok && chosen(typed)
	})
	return len(s.rows) < before
}

// edit returns a section's bytes, for an exception to change.
func (s *section) edit() []byte {
	if len(s.bytes) > 0 && len(s.data) > 0 && &s.bytes[0] == &s.data[0] {
		s.bytes = slices.Clone(s.bytes)
	}
	return s.bytes
}

// Report describes the exceptions. Unless asked for all, it leaves out the routine ones and most places.
func Report(uses []Use, all bool) (report []*diag.Diagnostic) {
	const placesShown = 4
	for _, u := range uses {
		if u.Routine && !all {
			continue
		}
		d := diag.New(u.Name + ": " + u.Text)
		for i, place := range u.Places {
			if i == placesShown && !all {
				d.Notes = append(d.Notes, diag.Note{Text: fmt.Sprintf("and %d more", len(u.Places)-i)})
				break
			}
			d.Notes = append(d.Notes, diag.Note{Text: "in " + diag.Printable(diag.Demangle(place))})
		}
		report = append(report, d)
	}
	return report
}
