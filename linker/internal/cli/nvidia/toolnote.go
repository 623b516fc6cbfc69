package nvidia

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// removeFileNames edits a cubin from ptxas in place. In a debug build ptxas records its command
// line in the tool note, and a link copies that note. Without our temporary files' names, the note
// equals the one from nvlink's built-in compiler, which uses no files.
func removeFileNames(code []byte) {
	file, err := cubin.Parse(code)
	if err != nil {
		return // the caller parses it too, and reports the error
	}
	index := slices.IndexFunc(file.Sections, func(s cubin.Section) bool { return s.Name == cubin.ToolNoteSection })
	if index < 0 {
		return
	}
	// The section has one note, whose last string is the command line.
	note := file.Sections[index].Data
	start := bytes.LastIndex(note, []byte("\x00"+sourceName+" ")) + 1
	if start == 0 {
		return
	}
	line := bytes.TrimRight(note[start+len(sourceName+" "):], "\x00")
	line = bytes.Replace(line, []byte("-o "+resultName+" "), nil, 1)
	clear(note[start:])
	copy(note[start:], line)

	const bodySizeAt = cubin.WordSize
	le := binary.LittleEndian
	size := cubin.AlignUp(uint64(start+len(line)+1), cubin.WordSize)
	le.PutUint32(note[bodySizeAt:], le.Uint32(note[bodySizeAt:])-uint32(uint64(len(note))-size))
	headers := code[le.Uint64(code[unsafe.Offsetof(elf.Header64{}.Shoff):]):]
	le.PutUint64(headers[uintptr(index)*unsafe.Sizeof(elf.Section64{})+unsafe.Offsetof(elf.Section64{}.Size):], size)
}
