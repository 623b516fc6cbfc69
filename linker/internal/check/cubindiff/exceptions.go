package cubindiff

import (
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

// An excuse is the function that implements an exception. It looks for the exception's difference
// between the two cubins. If it finds it, it edits the description of either cubin until that
// difference, and no other, is gone.
type excuse func(*pair)

// excuses run in this order.
var excuses = []excuse{
	excuseMended,
	excuseBankAlignment,
	excuseNullPointers,
	excuseForgottenAddresses,
	excuseLoneKernel,
	excuseTextureHelpers,
	excuseEqualConstants,
	excuseMovedConstants,
	excuseAlignments,
	excuseDynamicStart,
	excuseStrayOpcode,
	excuseLostBarriers,
	excuseLostAttributes,
	excuseUnreserved,
	excuseReservedBytes,
	excuseInnerFrames,
	excuseLostSymbols, // before excuseNullSymbol, which clears the value that this one reads
	excuseNullSymbol,
	excuseLocalsEnd,
	excuseNameless,
	excuseDiscardedFrames,
	excuseDiscardedOffsets,
	excuseOverwrittenJumps,
	excuseDiscardedJumps,
	excuseRegisterRanges,
	excuseRewrittenCode,
	excuseScheduling,
}

// A pair is the two cubins as an excuse sees them. "Theirs" is the cubin that is suspected of
// nvlink's faults, and "ours" is the one that is taken to be right. The faulty cubin may be either
// argument of the comparison, and may come from an earlier cudalink that imitated nvlink's faults,
// so each excuse runs once with each cubin as theirs.
type pair struct {
	theirs, ours *file
	Options
	inputs func() []*file // the link's inputs, or none if they are not known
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

// use records that an exception was needed. place is the function or section in which it was
// needed, or empty.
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

// sections yields each section that both cubins have: theirs, and then ours.
func (p *pair) sections(yield func(theirs, ours *section) bool) {
	for theirs := range p.theirs.all() {
		if ours := p.ours.counterpart(theirs); ours != nil && !yield(theirs, ours) {
			return
		}
	}
}

// unmatched returns the entries of type R in s that have no equal entry in other. Each entry of
// other matches only once. Either section may be nil.
func unmatched[R entry](s, other *section) (rest []R) {
	counts := map[string]int{}
	for r := range entriesOf[R](other) {
		counts[r.String()]++
	}
	for r := range entriesOf[R](s) {
		if text := r.String(); counts[text] > 0 {
			counts[text]--
		} else {
			rest = append(rest, r)
		}
	}
	return rest
}

// dropEntries removes the selected entries of type R from a section, which may be nil. It reports
// whether there were any.
func dropEntries[R entry](s *section, selected func(R) bool) bool {
	if s == nil {
		return false
	}
	before := len(s.entries)
	s.entries = slices.DeleteFunc(s.entries, func(r entry) bool {
		typed, ok := r.(R)
		return ok && selected(typed)
	})
	return len(s.entries) < before
}

// edit returns a section's bytes for an exception to change. It copies them first, if they are
// still the file's own.
func (s *section) edit() []byte {
	if len(s.bytes) > 0 && len(s.data) > 0 && &s.bytes[0] == &s.data[0] {
		s.bytes = slices.Clone(s.bytes)
	}
	return s.bytes
}

// Report describes the exceptions that a comparison used. Unless all is true, it leaves out the
// routine ones, and lists only the first few places of the others.
func Report(uses []Use, all bool) (report []*diag.Diagnostic) {
	const placesShown = 4
	for _, u := range uses {
		if u.Routine && !all {
			continue
		}
		d := diag.New(u.Name + ": " + u.Text)
		for i, place := range u.Places {
			if i == placesShown && !all {
				d.Notes = append(d.Notes, diag.Hint("and %d more", len(u.Places)-i))
				break
			}
			d.Notes = append(d.Notes, diag.Note{Text: "in " + diag.Printable(diag.Demangle(place))})
		}
		report = append(report, d)
	}
	return report
}
