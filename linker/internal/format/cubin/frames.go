package cubin

// A Frame is one function's part of .debug_frame, which is 64-bit DWARF. The
// compiler puts a common entry before each function's own.
type Frame struct{ Common, Own []byte }

const (
	frameLengthAt   = 4
	frameHeaderSize = 12
	frameRulesAt    = frameHeaderSize + 3*8 // after the common entry's offset, the address and the size
)

// Frames splits the section. It reports whether it is well formed.
func (s *Section) Frames() (frames []Frame, ok bool) {
	rest := s.Data
	next := func() (entry []byte) {
		if len(rest) >= frameHeaderSize && le.Uint64(rest[frameLengthAt:]) <= uint64(len(rest)-frameHeaderSize) {
			size := frameHeaderSize + le.Uint64(rest[frameLengthAt:])
			entry, rest = rest[:size], rest[size:]
		}
		return entry
	}
	for len(rest) > 0 {
		f := Frame{next(), next()}
		if len(f.Own) < frameRulesAt {
			return nil, false
		}
		frames = append(frames, f)
	}
	return frames, true
}
