package cubindiff

import (
	"bytes"
	"slices"
)

var strayRanges = &Exception{Name: "register-ranges",
	Text: "nvlink goes by a function's name for where its variables are in registers, and so empties those ranges or fills them with stray numbers"}

// excuseRegisterRanges deals with the entries of functions that share a name. nvlink looks the first one's ranges up
// in the code of whichever function it finds, and empties the others. Ours has each live function's own.
func excuseRegisterRanges(p *pair) {
	if s := p.theirs.named(registerRanges); s == nil || !p.hasMercury() || p.ours.counterpart(s) == nil || bytes.Equal(s.bytes, p.ours.counterpart(s).bytes) {
		return
	}
	theirs, ours := p.theirs.registerRanges(), p.ours.registerRanges()
	if !slices.EqualFunc(theirs, ours, func(a, b rangeEntry) bool { return a.function == b.function && len(a.ranges) == len(b.ranges) }) {
		return
	}
	namesakes, firstIsWrong := p.confusedNames(ours)
	seen := map[string]bool{}
	for i, e := range theirs {
		isFirst, name := !seen[e.function], e.function
		seen[name] = true
		// Earlier releases of cudalink emptied the later namesakes too, but wrote no stray numbers.
		isConfused := firstIsWrong[name] && p.theirs.isBy("nvlink")
		if isFirst && isConfused || !isFirst && e.isEmpty() && (isConfused || namesakes[name]) {
			for n, r := range e.ranges {
				if !bytes.Equal(r, ours[i].ranges[n]) {
					copy(r, ours[i].ranges[n])
					p.use(strayRanges, name)
				}
			}
		}
	}
}

// confusedNames returns the names of several local functions, and those whose first entry is not for the code that nvlink finds.
func (p *pair) confusedNames(ours []rangeEntry) (namesakes, firstIsWrong map[string]bool) {
	namesakes, firstIsWrong = map[string]bool{}, map[string]bool{}
	for s := range rowsOf[*symbol](p.ours.named(symbolTable)) {
		if s.isFunction() && s.hasNamesake {
			namesakes[s.name], firstIsWrong[s.name] = true, true
		}
	}
	unequal := map[string]bool{}
	for s := range p.unequalCopies() {
		unequal[s.name] = true
	}
	firstIsEmpty := map[string]bool{}
	for _, e := range ours {
		if _, seen := firstIsEmpty[e.function]; !seen {
			firstIsEmpty[e.function] = e.isEmpty()
		}
		// The first copy lost: to one with a later entry, or to one that has none.
		if firstIsEmpty[e.function] && (!e.isEmpty() || unequal[e.function]) {
			firstIsWrong[e.function] = true
		}
	}
	return namesakes, firstIsWrong
}
