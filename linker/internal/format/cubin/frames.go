package cubin

// A Frame is one function's part of .debug_frame, which is 64-bit DWARF. The compiler gives every
// function a common information entry (CIE), followed by its own frame description entry (FDE).
type Frame struct{ Common, Own []byte }

const (
	frameLengthAt   = 4
	frameHeaderSize = 12
	frameRulesAt    = frameHeaderSize + 3*8 // after the offset of the CIE, and the function's address and size
)

// Frames splits .debug_frame by function. It reports whether the section is well formed.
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

// SetCommonEntry makes a function's own entry refer to the common entry at an offset in the table.
func SetCommonEntry(own []byte, offset uint64) { le.PutUint64(own[frameHeaderSize:], offset) }
