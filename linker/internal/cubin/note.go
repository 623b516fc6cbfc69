package cubin

import "errors"

// The names of the sections that hold notes.
const (
	ToolNoteSection = ".note.nv.tkinfo" // one note for each tool that made part of the cubin
	UnitNoteSection = ".note.nv.cuinfo"
)

const (
	noteOwner      = "NVIDIA Corp\x00"
	noteHeaderSize = 3*WordSize + len(noteOwner)
	noteVersion    = 2
	unitNoteType   = 1000
	unitNoteSize   = 8
	toolNoteType   = 2000
)

// A UnitNote says what a cubin was compiled from, and with what.
type UnitNote struct {
	VirtualSM uint16 // the PTX target
	Toolkit   uint32 // such as 130 for CUDA 13.0
}

// ParseUnitNote reads the contents of UnitNoteSection.
func ParseUnitNote(data []byte) (UnitNote, error) {
	if len(data) < noteHeaderSize+unitNoteSize {
		return UnitNote{}, errors.New("section " + UnitNoteSection + " is truncated")
	}
	body := data[noteHeaderSize:]
	return UnitNote{VirtualSM: le.Uint16(body[2:]), Toolkit: le.Uint32(body[4:])}, nil
}

// Bytes returns the contents of UnitNoteSection.
func (n UnitNote) Bytes() []byte {
	body := le.AppendUint16(le.AppendUint16(nil, noteVersion), n.VirtualSM)
	return note(unitNoteType, le.AppendUint32(body, n.Toolkit))
}

// ToolNote returns a note for ToolNoteSection that names a tool, with no file name or arguments.
func ToolNote(tool, description string) []byte {
	body, text := le.AppendUint32(nil, noteVersion), []byte{0}
	const file, build, arguments = "", "", ""
	for _, field := range [...]string{file, tool, description, build, arguments} {
		offset := 0
		if field != "" {
			offset = len(text)
			text = append(append(text, field...), 0)
		}
		body = le.AppendUint32(body, uint32(offset))
	}
	return note(toolNoteType, append(body, text...))
}

func note(kind uint32, body []byte) []byte {
	padded := make([]byte, AlignUp(uint64(len(body)), WordSize))
	copy(padded, body)
	data := AppendPair(nil, uint32(len(noteOwner)), uint32(len(padded)))
	return append(append(le.AppendUint32(data, kind), noteOwner...), padded...)
}
