package cubindiff

import (
	"bytes"
	"slices"
)

var strayRanges = &Exception{Name: "register-ranges",
	Text: "nvlink goes by a function's name for where its variables are in registers, and so empties those ranges or fills them with stray numbers"}

// excuseRegisterRanges excuses the register ranges of functions that share a name. nvlink looks up
// the ranges of the first such function in the code of whichever one it finds by that name, and
// empties the ranges of the others. Our cubin keeps each live function's own ranges.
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
		// Earlier releases of cudalink also emptied the ranges of the later functions, but wrote no
		// stray numbers.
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

// confusedNames returns two sets of function names. The first has each name that several local
// functions share. The second has each name whose first entry does not describe the code that
// nvlink finds by that name.
func (p *pair) confusedNames(ours []rangeEntry) (namesakes, firstIsWrong map[string]bool) {
	namesakes, firstIsWrong = map[string]bool{}, map[string]bool{}
	for s := range entriesOf[*symbol](p.ours.named(symbolTable)) {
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
		// The first copy was discarded. The prevailing copy has either a later entry or none.
		if firstIsEmpty[e.function] && (!e.isEmpty() || unequal[e.function]) {
			firstIsWrong[e.function] = true
		}
	}
	return namesakes, firstIsWrong
}
