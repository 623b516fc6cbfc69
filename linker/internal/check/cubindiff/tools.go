package cubindiff

import (
	"bytes"
	"fmt"
	"strings"
)

// toolNotes has a note for the linker, and then one for the compiler of each input. ABI 7 lacks it.
const toolNotes = ".note.nv.tkinfo"

// A tool is what one of those notes says.
type tool struct {
	name    string // "nvlink"
	release string // "13.0"
	target  string // "sm_100f"
}

// readTools fills in f.tools, and returns the notes as entries. It leaves out the linker's own
// note, which always differs.
func (f *file) readTools(s *section) (entries []entry) {
	const headerSize = 3 * wordSize
	padded := func(field []byte) uint64 { return (uint64(le.Uint32(field)) + wordSize - 1) &^ (wordSize - 1) }
	for data := s.data; len(data) > 0; {
		if len(data) < headerSize {
			f.fail("%s ends in the middle of a note", s.name)
			break
		}
		bodyAt := headerSize + padded(data)
		size := min(bodyAt+padded(data[wordSize:]), uint64(len(data)))
		if len(data) < len(s.data) {
			entries = append(entries, text(fmt.Sprintf("note %q", data[:size])))
		}
		f.tools, data = append(f.tools, readTool(data[min(bodyAt, size):size])), data[size:]
	}
	return entries
}

// readTool reads a note's body: a version, the offsets of five strings, and then the strings.
func readTool(body []byte) tool {
	const name, description, arguments, words = 2, 3, 5, 6
	if len(body) < words*wordSize {
		return tool{}
	}
	field := func(word int) string {
		all := body[words*wordSize:]
		text, _, _ := bytes.Cut(all[min(uint64(le.Uint32(body[word*wordSize:])), uint64(len(all))):], []byte{0})
		return string(text)
	}
	between := func(text, start, end string) string {
		_, text, _ = strings.Cut(text, start)
		text, _, _ = strings.Cut(text, end)
		return text
	}
	return tool{field(name), between(field(description), "release ", ","), between(field(arguments), "-arch ", " ")}
}

func (f *file) isBy(linker string) bool { return len(f.tools) > 0 && f.tools[0].name == linker }

func (f *file) compilers() []tool { return f.tools[min(1, len(f.tools)):] }

// isBeforeCuda13 reports whether the cubin is from an earlier toolkit than CUDA 13, which
// introduced .note.nv.cuinfo.
func (f *file) isBeforeCuda13() bool { return f.named(".note.nv.cuinfo") == nil }
