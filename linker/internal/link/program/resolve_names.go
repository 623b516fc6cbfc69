package program

// A nameTable numbers the distinct names of symbols. It is a hash table with open addressing. A Go
// map would hash each long name a second time, and would take three times the memory.
type nameTable struct {
	symbols []*Symbol // by the number of a name: a symbol that has it
	slots   []nameSlot
}

type nameSlot struct {
	hash  uint32
	after int32 // the name's number plus one, or zero in an empty slot
}

// newNameTable returns a table with room for so many names. Half of its slots stay empty, which keeps each search short.
func newNameTable(names int) *nameTable {
	return &nameTable{symbols: make([]*Symbol, 0, names), slots: make([]nameSlot, 2*names)}
}

// number returns the number of a symbol's name, and whether an earlier symbol had that name.
func (t *nameTable) number(s *Symbol, hash uint32) (name int32, seen bool) {
	// The high bits of the hash choose the slot, because the low bits have chosen the shard.
	const hashBits = 32
	for i := int(uint64(hash) * uint64(len(t.slots)) >> hashBits); ; i++ {
		if i == len(t.slots) {
			i = 0
		}
		switch slot := &t.slots[i]; {
		case slot.after == 0:
			t.symbols = append(t.symbols, s)
			*slot = nameSlot{hash, int32(len(t.symbols))}
			return slot.after - 1, false
		case slot.hash == hash && t.symbols[slot.after-1].Name == s.Name:
			return slot.after - 1, true
		}
	}
}
