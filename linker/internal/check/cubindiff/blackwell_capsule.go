package cubindiff

import (
	"bytes"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/capsule"
)

// sameMercury reports whether two capsules hold the same Mercury code, even if their SASS differs.
func sameMercury(theirs, ours *section, did changes) bool {
	const formatAt = wordSize
	a, isWhole := theirs.capsuleEntries()
	b, isWholeToo := ours.capsuleEntries()
	if !isWhole || !isWholeToo || le.Uint32(theirs.data[formatAt:]) != le.Uint32(ours.data[formatAt:]) {
		return false
	}
	return slices.EqualFunc(a, b, func(a, b capsule.Entry) bool {
		// An exit with barriers before it is spelled out in the capsule, but a plain exit is
		// implied.
		if did.guardsExits && (a.Implied && spellsExit(b) || b.Implied && spellsExit(a)) {
			return true
		}
		return a.Implied == b.Implied && slices.EqualFunc(a.Mercury, b.Mercury, bytes.Equal)
	})
}

// capsuleEntries reads a capsule. It reports whether the capsule is well formed, and describes as
// many instructions as its function's SASS has.
func (s *section) capsuleEntries() ([]capsule.Entry, bool) {
	list, err := capsule.Entries(s.data)
	var count uint64
	for _, e := range list {
		count += e.Run
	}
	return list, err == nil && s.code != nil && count*instructionSize == s.code.Size
}

func spellsExit(e capsule.Entry) bool {
	const exit = "\x01\x11\x00\x0a"
	return len(e.Mercury) == 1 && bytes.HasPrefix(e.Mercury[0], []byte(exit))
}
