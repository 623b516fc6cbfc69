package capsule

// An Entry is what a capsule stores for a run of SASS instructions.
type Entry struct {
	// Run is the number of SASS instructions. It changes if nvlink generates different SASS from
	// the same Mercury code.
	Run uint64
	// Implied says that the entry has no record, because its Mercury instruction can be worked out
	// from its one SASS instruction.
	Implied bool
	// Mercury holds the bytes of each instruction that the entry spells out in full, or else the
	// bytes of its hint record. They are views of the capsule.
	Mercury [][]byte
}

// Entries reads a whole capsule, so that the caller can compare its Mercury code with another
// capsule's.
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
