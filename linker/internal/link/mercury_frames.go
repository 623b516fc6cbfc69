package link

import "github.com/cudalink/cudalink/linker/internal/format/cubin"

const frameSection = ".debug_frame"

// trimFrames keeps the frames of live functions. It reports whether each frame has one function.
func (o *object) trimFrames(s *cubin.Section, p part, live *liveness) bool {
	pieces := o.piecesOf(p, live)
	if len(pieces) == 0 {
		return true
	}
	frames, ok := s.Frames()
	if !ok || len(frames) != len(pieces) {
		return false
	}
	var at uint64
	for i, f := range frames {
		c, own := &pieces[i], at+uint64(len(f.Common))
		c.start, c.end, at = at, own+uint64(len(f.Own)), own+uint64(len(f.Own))
		if c.address < own || c.address >= c.end {
			return false
		}
	}
	o.rebuild(s, p, pieces, keptOf(pieces), func(r *cubin.Relocation, c *piece) {
		// For the common entry, the compiler gives the offset that it has in the Mercury view.
		if o.namesDebugSection(*r) {
			r.Addend = int64(c.to)
		}
	})
	return true
}
