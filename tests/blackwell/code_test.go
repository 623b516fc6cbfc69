package blackwell

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"os"
	"slices"
	"strings"
)

const codePrefix = ".text."

func (b bench) open(cubin string) *elf.File {
	data, err := os.ReadFile(cubin)
	if err != nil {
		b.Fatal(err)
	}
	f, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		b.Fatal(err)
	}
	return f
}

// contents returns nil if there is no such section.
func (b bench) contents(f *elf.File, section string) []byte {
	s := f.Section(section)
	if s == nil {
		return nil
	}
	data, err := s.Data()
	if err != nil {
		b.Fatal(err)
	}
	return data
}

func (b bench) code(cubin, function string) []byte {
	code := b.contents(b.open(cubin), codePrefix+function)
	if code == nil {
		b.Fatalf("%s has no code for %s", cubin, function)
	}
	return code
}

// checkAgainstInputs checks that each function of a linked cubin has the same code as in some input,
// including the scheduling bits. Only the fields that the input's relocations fill may differ.
func (b bench) checkAgainstInputs(cubin string, inputPaths []string) {
	b.Helper()
	var inputs []*elf.File
	for _, path := range inputPaths {
		inputs = append(inputs, b.open(path))
	}
	linked := b.open(cubin)
	for _, s := range linked.Sections {
		if !strings.HasPrefix(s.Name, codePrefix) {
			continue
		}
		code := b.contents(linked, s.Name)
		if !slices.ContainsFunc(inputs, func(in *elf.File) bool { return b.relocatesTo(in, s.Name, code) }) {
			b.Errorf("no input has the code of %s", s.Name)
		}
	}
}

func (b bench) relocatesTo(input *elf.File, section string, linked []byte) bool {
	const fieldsStart, fieldsEnd = 4, 8 // the bytes of an instruction that a linker fills
	code := b.contents(input, section)
	if len(code) != len(linked) {
		return false
	}
	for entry := range slices.Chunk(b.contents(input, ".rela"+section), binary.Size(elf.Rela64{})) {
		at := binary.LittleEndian.Uint64(entry)
		copy(code[at+fieldsStart:at+fieldsEnd], linked[at+fieldsStart:])
	}
	return bytes.Equal(code, linked)
}
