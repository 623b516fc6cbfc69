package register

import (
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/elfwrite"
)

// A function is machine code from a listing. Its offsets count from its own start.
type function struct {
	code        []byte
	relocations []elfwrite.Relocation
	unwinding   []byte // DWARF's call frame instructions
}

// readListing returns the functions of the host's listing, by name.
//
// A listing is assembly in which each instruction, and each directive for unwinding, ends with a
// comment that gives its bytes. If the instruction needs a relocation, the comment also names the
// type, and the symbol is in quotes:
//
//	call "atexit"  /* e800000000 PLT32 */
//
// cudalink reads only those parts, and so needs no assembler. A test assembles the rest, and checks
// that the two agree.
func (h *host) readListing() (map[string]*function, error) {
	functions := map[string]*function{}
	var f *function
	var unwound int // the offset in f that its call frame instructions have reached
	for line := range strings.Lines(h.listing) {
		line = strings.TrimSpace(line)
		if name, isLabel := strings.CutSuffix(line, ":"); isLabel && name[0] >= 'a' {
			f, unwound = &function{}, 0
			functions[name] = f
		}
		text, comment, hasBytes := strings.Cut(strings.TrimSuffix(line, " */"), "/* ")
		if !hasBytes {
			continue
		}
		digits, relocation, _ := strings.Cut(comment, " ")
		data, err := hex.DecodeString(digits)
		if err != nil || relocation != "" && h.relocation(relocation) == 0 {
			return nil, fmt.Errorf("internal error: cannot read %q in the registration code", line)
		}
		if strings.HasPrefix(text, ".cfi_") {
			f.unwinding = append(appendAdvance(f.unwinding, (len(f.code)-unwound)/int(h.instructionUnit)), data...)
			unwound = len(f.code)
			continue
		}
		if relocation != "" {
			r := elfwrite.Relocation{Offset: len(f.code), Type: h.relocation(relocation), Symbol: strings.Split(text, `"`)[1]}
			if h.relocatesEnd {
				r.Offset, r.Addend = r.Offset+len(data)-wordSize, -wordSize
			}
			f.relocations = append(f.relocations, r)
		}
		f.code = append(f.code, data...)
	}
	return functions, nil
}
