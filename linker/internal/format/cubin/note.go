package cubin

// The names of the sections that hold notes.
const (
	ToolNoteSection      = ".note.nv.tkinfo" // one note for each tool that made part of the cubin
	UnitNoteSection      = ".note.nv.cuinfo"
	EarlyUnitNoteSection = ".note.nv.cuver" // CUDA 12.8 and 12.9
)

const (
	noteOwner      = "NVIDIA Corp\x00"
	noteHeaderSize = 3*WordSize + len(noteOwner)
	noteVersion    = 2
	unitNoteType   = 1000
	toolNoteType   = 2000

	earlyNoteVersion  = 1
	earlyUnitNoteRest = "\x01\x00\x00\x00\x01\x00\x00\x00" // the same in every cubin
)

// UnitNote returns the name and the contents of the section that records a cubin's origin. early
// selects the form of CUDA 12.8 and 12.9.
func UnitNote(origin Origin, early bool) (section string, data []byte) {
	if early {
		body := le.AppendUint16(le.AppendUint16(nil, earlyNoteVersion), origin.PTXTarget)
		return EarlyUnitNoteSection, note(unitNoteType, append(body, earlyUnitNoteRest...))
	}
	body := le.AppendUint16(le.AppendUint16(nil, noteVersion), origin.PTXTarget)
	return UnitNoteSection, note(unitNoteType, le.AppendUint32(body, uint32(origin.Toolkit)))
}

// ToolNote returns a note for ToolNoteSection that names a tool, with no file name or arguments.
// early selects the form of CUDA 12.8 and 12.9, whose first word is the toolkit's version instead
// of the note's.
func ToolNote(tool, description string, origin Origin, early bool) []byte {
	version := uint32(noteVersion)
	if early {
		version = uint32(origin.Toolkit)
	}
	body, text := le.AppendUint32(nil, version), []byte{0}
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
