package cubindiff

import (
	"bytes"
	"debug/elf"
	"slices"
)

// From sm_100 on, nvlink writes the machine view's debug tables and jump tables afresh from Mercury's. It goes
// by a function's name, and so takes what describes a weak function's beaten copy to describe the winner.
var (
	repeatedDescription = &Exception{Name: "beaten-copy-frames",
		Text: "nvlink gives a weak function the frame and the lines of an earlier copy that it beat, mixed with its own"}
	beatenPlaces = &Exception{Name: "beaten-copy-places",
		Text: "nvlink looks the debug information of a weak function's beaten copy up in the winner's other code"}
	beatenJumps = &Exception{Name: "beaten-copy-jumps", Routine: true,
		Text: "nvlink looks the jump tables of a weak function's beaten copy, which no code reads, up in the winner's other code"}
	strayRanges = &Exception{Name: "register-ranges",
		Text: "nvlink goes by a function's name for where its variables are in registers, and so empties those ranges or fills them with stray numbers"}
)

func (p *pair) hasMercury() bool { return p.theirs.named(mercurySymbolTable) != nil }

// excuseRepeatedDescriptions looks for functions that their Mercury tables describe more often than ours.
func excuseRepeatedDescriptions(p *pair) {
	for _, name := range pieceTables {
		theirs, ours := p.theirs.named(mercuryPrefix+name).relocations(), p.ours.named(mercuryPrefix+name).relocations()
		repeated := p.dropEarlierCopies(theirs, ours)
		if len(repeated) == 0 {
			continue
		}
		p.editPieces(name, func(theirs, ours *table) {
			own := map[string]*piece{}
			for _, c := range ours.pieces {
				if c.function != nil && repeated[c.function.label()] {
					own[c.function.label()] = c
				}
			}
			p.keepLastCopies(theirs, own)
		})
	}
}

// dropEarlierCopies drops their relocations of a function that ours has only later ones of. It returns those functions' labels.
func (p *pair) dropEarlierCopies(theirs, ours *section) map[string]bool {
	first := map[string]uint64{}
	for _, r := range slices.Backward(byOffset(ours)) {
		first[r.target.label()] = r.offset
	}
	repeated := map[string]bool{}
	dropRows(theirs, func(r *relocation) bool {
		at, ok := first[r.target.label()]
		if !ok || r.offset >= at || !r.target.isFunction() || r.target.isLocal() {
			return false
		}
		repeated[r.target.label()] = true
		p.use(repeatedDescription, r.target.name)
		return true
	})
	return repeated
}

// keepLastCopies leaves their table with one piece for each of some functions, given ours. The last sequence of lines
// is the winner's own. The winner's frame is in the place of the first, with stray rules, and the others are empty.
func (p *pair) keepLastCopies(theirs *table, ours map[string]*piece) {
	copies := map[*piece][]*piece{}
	for _, c := range theirs.pieces {
		if c.function != nil && ours[c.function.label()] != nil {
			own := ours[c.function.label()]
			copies[own] = append(copies[own], c)
		}
	}
	earlier := map[*piece]bool{}
	for own, list := range copies {
		last := len(list) - 1
		for _, c := range list[:last] {
			earlier[c] = true
		}
		if theirs.section.name == frames && last > 0 && holdsFrame(list[0].bytes, own.bytes) {
			*list[last] = *own
		}
	}
	theirs.drop(func(c *piece) bool { return earlier[c] })
}

// holdsFrame reports whether a frame is for code of the same size as another, and has all its bytes of rules, in order.
func holdsFrame(mixed, own []byte) bool {
	const sizeAt, rulesAt = frameHeaderSize + 2*longSize, frameHeaderSize + 3*longSize
	mixed, own = mixed[entrySize(mixed):], own[entrySize(own):]
	return len(mixed) >= rulesAt && len(own) >= rulesAt && bytes.Equal(mixed[sizeAt:rulesAt], own[sizeAt:rulesAt])
}

// excuseBeatenPlaces deals with the addends of relocations that name a place in a beaten copy. Ours are the compiler's.
func excuseBeatenPlaces(p *pair) {
	for _, name := range []string{debugInfo, locations} {
		theirs, ours := p.theirs.named(name).relocations(), p.ours.named(name).relocations()
		own := map[uint64]*relocation{}
		for _, r := range unmatched[*relocation](ours, theirs) {
			own[r.offset] = r
		}
		if len(own) == 0 || !p.hasMercury() {
			continue
		}
		isBeaten := p.beatenPlaces(name)
		for _, r := range unmatched[*relocation](theirs, ours) {
			if o := own[r.offset]; o != nil && r.target.isFunction() && !r.target.isLocal() && uint64(r.addend) <= r.target.size && isBeaten(o) {
				r.addend = o.addend
				p.use(beatenPlaces, r.target.name)
			}
		}
	}
}

// beatenPlaces returns a test for those of our relocations of a section that belong to a beaten copy with other code.
func (p *pair) beatenPlaces(name string) func(*relocation) bool {
	if p.inputs() != nil {
		unequal, given := p.unequalCopies(), map[uint64]*relocation{}
		for at, r := range p.inputRelocations(name) {
			if unequal[r.target] {
				given[at] = r
			}
		}
		return func(r *relocation) bool { return given[r.offset] != nil && given[r.offset].addend == r.addend }
	}
	// A golden comes with no inputs, but the entries show those copies that have another size.
	resized := p.ours.resizedCopies()
	return func(r *relocation) bool {
		units := resized[r.target.name]
		return len(units) > 0 && (name == locations || slices.ContainsFunc(units, func(u span) bool { return u.holds(r.offset) }))
	}
}

type span struct{ start, end uint64 }

func (s span) holds(offset uint64) bool { return s.start <= offset && offset < s.end }

// resizedCopies returns, by a function's name, the units of .debug_info in which it does not end where its symbol does, in either view.
func (f *file) resizedCopies() map[string][]span {
	resized := map[string][]span{}
	for _, name := range []string{debugInfo, mercuryPrefix + debugInfo} {
		info := f.named(name)
		relocations := byOffset(info.relocations())
		for unit := (span{}); len(relocations) > 0 && unit.end+wordSize <= uint64(len(info.data)); {
			unit = span{unit.end, unit.end + wordSize + uint64(le.Uint32(info.data[unit.end:]))}
			ends := map[*symbol]uint64{}
			for ; len(relocations) > 0 && unit.holds(relocations[0].offset); relocations = relocations[1:] {
				r := relocations[0]
				ends[r.target] = max(ends[r.target], uint64(r.addend))
			}
			for s, end := range ends {
				if end != 0 && end != s.size {
					resized[s.name] = append(resized[s.name], unit)
				}
			}
		}
	}
	return resized
}

// excuseBeatenJumps deals with the spare entries in a kernel's bank of literals. Only Mercury says whose each entry is.
// They are spare if the entries on which both agree already hold all the targets that the function's attributes list.
func excuseBeatenJumps(p *pair) {
	const relocationLabel = 0x10008
	for theirs, ours := range p.sections {
		if !theirs.holdsLiterals() || theirs.owner == nil || len(theirs.bytes) != len(ours.bytes) || bytes.Equal(theirs.bytes, ours.bytes) {
			continue
		}
		agreed, spare := map[*symbol]map[uint32]int{}, map[*symbol][]uint64{}
		var functions []*symbol
		for _, r := range byOffset(theirs.owner.mercuryLiterals().relocations()) {
			if r.kind != relocationLabel || r.offset >= uint64(len(ours.bytes)) || uint64(len(ours.bytes))-r.offset < wordSize {
				continue
			}
			if agreed[r.target] == nil {
				agreed[r.target], functions = map[uint32]int{}, append(functions, r.target)
			}
			if word := le.Uint32(ours.bytes[r.offset:]); word == le.Uint32(theirs.bytes[r.offset:]) {
				agreed[r.target][word]++
			} else {
				spare[r.target] = append(spare[r.target], r.offset)
			}
		}
		for _, fn := range functions {
			if len(spare[fn]) == 0 || fn.isLocal() || !holdsAll(agreed[fn], p.theirs.named(codePrefix+fn.name).jumpTargets()) {
				continue
			}
			for _, at := range spare[fn] {
				if word := le.Uint32(theirs.bytes[at:]); word == 0 || agreed[fn][word] > 0 {
					copy(theirs.edit()[at:][:wordSize], ours.bytes[at:])
					p.use(beatenJumps, fn.name)
				}
			}
		}
	}
}

func (s *section) mercuryLiterals() *section {
	const typeMercuryLiterals elf.SectionType = 0x70000084
	if capsule := s.part(ofKind(typeCapsule)); capsule != nil {
		return capsule.part(ofKind(typeMercuryLiterals))
	}
	return nil
}

// jumpTargets counts how often each offset is in the jump tables of some code, which may be nil.
func (s *section) jumpTargets() map[uint32]int {
	// For each branch, the attribute has its offset, a word of flags, a count, and then that many targets.
	const attributeTargets, countAt, targetsAt = 0x34, 2 * wordSize, 3 * wordSize
	targets := map[uint32]int{}
	if s == nil {
		return targets
	}
	for a := range rowsOf[*attribute](s.part(ofKind(typeAttributes))) {
		for rest := a.body; a.kind == attributeTargets && len(rest) >= targetsAt; {
			count := le.Uint32(rest[countAt:])
			for rest = rest[targetsAt:]; count > 0 && len(rest) >= wordSize; count, rest = count-1, rest[wordSize:] {
				targets[le.Uint32(rest)]++
			}
		}
	}
	return targets
}

func holdsAll(have, want map[uint32]int) bool {
	for word, count := range want {
		if have[word] < count {
			return false
		}
	}
	return true
}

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
		if isFirst && firstIsWrong[name] && p.theirs.isBy("nvlink") || !isFirst && e.isEmpty() && (namesakes[name] || firstIsWrong[name] && p.theirs.isBy("nvlink")) {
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
