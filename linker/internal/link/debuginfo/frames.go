package debuginfo

import "github.com/cudalink/cudalink/linker/internal/format/cubin"

// trimFrames keeps the call frame information of the kept functions.
// It reports whether the table is well formed, with exactly one function for each frame.
func (t *table) trimFrames() bool {
	pieces := t.functionPieces()
	if len(pieces) == 0 {
		return true
	}
	frames, ok := t.Frames()
	if t.object.IsWholeProgram() {
		pieces = withoutCommonEntries(pieces, frames)
	}
	if !ok || len(frames) != len(pieces) {
		return false
	}
	// Each function has a common entry (a CIE), followed by its own entry (an FDE).
	var at uint64
	for i, f := range frames {
		c, own := &pieces[i], at+uint64(len(f.Common))
		c.start, c.end = at, own+uint64(len(f.Own))
		if c.address < own || c.address >= c.end {
			return false
		}
		at = c.end
	}
	t.rebuild(pieces, keptOf(pieces), func(r *cubin.Relocation, c *piece) {
		// This field points at the common entry. The compiler has filled in that entry's offset in the Mercury view.
		if refersToDebugSection(t.object, *r) {
			r.Addend = int64(c.newStart)
		}
	})
	if t.object.IsWholeProgram() { // here that field has no relocation
		for i, c := range pieces {
			if c.kept {
				cubin.SetCommonEntry(t.Data[c.newStart+uint64(len(frames[i].Common)):], c.newStart)
			}
		}
	}
	return true
}

// withoutCommonEntries drops the pieces whose address lies in a common entry. With -ewp, a callee is part of
// its kernel's code, and its common entry has the kernel's address, to which the return address is relative.
func withoutCommonEntries(pieces []piece, frames []cubin.Frame) (own []piece) {
	var start uint64
	for _, f := range frames {
		common := start + uint64(len(f.Common))
		for start = common + uint64(len(f.Own)); len(pieces) > 0 && pieces[0].address < start; pieces = pieces[1:] {
			if pieces[0].address >= common {
				own = append(own, pieces[0])
			}
		}
	}
	return append(own, pieces...)
}
