package capsule

// An Entry is what a capsule stores for a run of machine instructions.
type Entry struct {
	// Run counts the machine instructions. It changes if nvlink generates other code from the same Mercury.
	Run uint64
	// Implied says that the entry has no record: its Mercury is worked out from its one machine instruction.
	Implied bool
	// Mercury has a view of each instruction that the entry spells out, or of its hint at one.
	Mercury [][]byte
}

// Entries reads a whole capsule, for those who compare the Mercury of two.
func Entries(capsule []byte) ([]Entry, error) {
	r, err := newReader(capsule)
	if err != nil {
		return nil, err
	}
	var list []Entry
	for r.more() {
		e, err := r.next()
		if err != nil {
			return nil, err
		}
		out := Entry{Run: e.instructions, Implied: e.derived && e.hint == nil}
		if e.hint != nil {
			out.Mercury = [][]byte{e.hint}
		}
		for rest := e.mercury; len(rest) > 0; {
			size := int(rest[0]&numberMask) * unit
			out.Mercury, rest = append(out.Mercury, rest[:size]), rest[size:]
		}
		list = append(list, out)
	}
	if err := r.finish(); err != nil {
		return nil, err
	}
	return list, nil
}
