package cubindiff

import "bytes"

// From sm_100 on, nvlink fills jump tables from the Mercury view's relocations. It looks up the
// function that holds each label by name, and so confuses the copies of a weak function.
var (
	discardedJumps = &Exception{Name: "discarded-copy-jumps", Routine: true,
		Text: "nvlink changes the jump tables of a weak function's discarded copy, which no code reads"}
	overwrittenJumps = &Exception{Name: "overwritten-jumps",
		Text: "nvlink writes the jump tables of a weak function's earlier copy over those of the copy that beat it"}
)

// relocationLabel is the type of the Mercury relocations that fill a jump table.
const relocationLabel = 0x10008

// excuseOverwrittenJumps excuses the jump table entries for which their Mercury view has a second
// relocation, from a discarded copy. Our value for such an entry must be one of the branch targets
// that the function's attributes list.
func excuseOverwrittenJumps(p *pair) {
	for theirs, ours := range p.sections {
		if !theirs.holdsLiterals() || len(theirs.bytes) != len(ours.bytes) {
			continue
		}
		theirTable, ourTable := theirs.mercuryLiterals().relocations(), ours.mercuryLiterals().relocations()
		second := map[*relocation]bool{}
		for _, r := range unmatched[*relocation](theirTable, ourTable) {
			second[r] = true
		}
		if len(second) == 0 || unmatched[*relocation](ourTable, theirTable) != nil {
			continue
		}
		own, targets := map[uint64]string{}, map[string]map[uint32]int{}
		for r := range entriesOf[*relocation](ourTable) {
			if name := r.target.name; ours.hasLabelAt(r) && !r.target.isLocal() {
				if own[r.offset] = name; targets[name] == nil {
					targets[name] = p.ours.named(codePrefix + name).jumpTargets()
				}
			}
		}
		dropEntries(theirTable, func(r *relocation) bool {
			name := r.target.name
			if !second[r] || !theirs.hasLabelAt(r) || own[r.offset] != name || targets[name][le.Uint32(ours.bytes[r.offset:])] == 0 {
				return false
			}
			if word := le.Uint32(theirs.bytes[r.offset:]); word == 0 || targets[name][word] > 0 {
				copy(theirs.edit()[r.offset:][:wordSize], ours.bytes[r.offset:])
			}
			p.use(overwrittenJumps, name)
			return true
		})
	}
}

// hasLabelAt reports whether a Mercury relocation fills an entry of a jump table in this bank of literals.
func (s *section) hasLabelAt(r *relocation) bool {
	return r.kind == relocationLabel && r.offset < uint64(len(s.bytes)) && uint64(len(s.bytes))-r.offset >= wordSize
}

// excuseDiscardedJumps excuses differences in the jump tables of a discarded copy, which stay in a
// kernel's bank of literals but which no code reads.
//
// Only the Mercury relocations say which function an entry belongs to, and they do not say which
// copy. So the entries that differ count as unused if the entries on which both cubins agree
// already hold all the branch targets that the function's attributes list.
func excuseDiscardedJumps(p *pair) {
	for theirs, ours := range p.sections {
		if !theirs.holdsLiterals() || len(theirs.bytes) != len(ours.bytes) || bytes.Equal(theirs.bytes, ours.bytes) {
			continue
		}
		agreed, spare := map[*symbol]map[uint32]int{}, map[*symbol][]uint64{}
		var functions []*symbol
		for _, r := range byOffset(theirs.mercuryLiterals().relocations()) {
			if !ours.hasLabelAt(r) {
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
					p.use(discardedJumps, fn.name)
				}
			}
		}
	}
}

// mercuryLiterals returns the Mercury twin of a bank of literals, or nil.
func (s *section) mercuryLiterals() *section {
	if s.owner == nil {
		return nil
	}
	if capsule := s.owner.part(ofKind(typeCapsule)); capsule != nil {
		return capsule.part(ofKind(typeMercuryLiterals))
	}
	return nil
}

// jumpTargets counts how often each offset is a target in the jump tables of a code section, which
// may be nil.
func (s *section) jumpTargets() map[uint32]int {
	// For each branch, the attribute has its offset, a word of flags, a count, and then that many targets.
	const attributeTargets, countAt, targetsAt = 0x34, 2 * wordSize, 3 * wordSize
	targets := map[uint32]int{}
	if s == nil {
		return targets
	}
	for a := range entriesOf[*attribute](s.part(ofKind(typeAttributes))) {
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
