package cubin

import (
	"bytes"
	"debug/elf"
	"encoding/hex"
	"strconv"
	"testing"
)

// create returns a cubin with this many one-byte sections, and a symbol in the last.
func create(t *testing.T, count int) []byte {
	strings := &Section{Name: ".strtab", Type: TypeStrtab, Data: []byte("\x00last\x00"), Size: 6}
	table := &Section{Name: ".symtab", Type: TypeSymtab, Size: 2 * SymbolSize, Link: FirstSection, Align: 8}
	extended := &Section{Name: ".symtab_shndx", Type: TypeSymtabIndex, Size: 2 * WordSize, Link: FirstSection + 1}
	sections := []*Section{strings, table, extended}
	for i := range count {
		sections = append(sections, &Section{Name: "s" + strconv.Itoa(i), Type: TypeProgbits, Data: []byte{byte(i)}, Size: 1, Align: 4})
	}
	file, err := Create(Header{ABI: ABI8, Type: elf.ET_REL, Version: 1}, sections)
	if err != nil {
		t.Fatal(err)
	}
	(&Symbol{Section: uint32(FirstSection + len(sections) - 1), Size: 1}).Put(table.Data, extended.Data, 1, 1)
	return file
}

func TestCreatedCubinReadsBack(t *testing.T) {
	for _, count := range []int{1, 70_000} {
		file, want := create(t, count), "s"+strconv.Itoa(count-1)
		ours, err := Parse(file)
		if err != nil {
			t.Fatal(err)
		}
		if s := ours.Sections[ours.Symbols[1].Section]; ours.Symbols[1].Name != "last" || s.Name != want || s.Data[0] != byte(count-1) {
			t.Errorf("symbol %s is in %s with %v, want last in %s", ours.Symbols[1].Name, s.Name, s.Data, want)
		}
		theirs, err := elf.NewFile(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		if s := theirs.Sections[len(theirs.Sections)-1]; s.Name != want || s.Offset%4 != 0 {
			t.Errorf("debug/elf finds %s at %d, want %s, aligned", s.Name, s.Offset, want)
		}
	}
}

func TestFieldChangesOnlyItsBits(t *testing.T) {
	for _, test := range []struct {
		kind  RelocationType
		value uint64
		want  string
	}{
		{0x01, 0x12345678, "78563412ffffffff"},
		{0x39, 0x1122334400000000, "ffffffff44332211"},
		{0x4a, 0x000210, "ffffffffff100200"},
		{0x40, 0x8, "ffffffffff02c0ff"},
		{0x42, 0x4, "ffffffff3f01c0ff"},
		{0x4d, 0xab00, "abffffffffffffff"},
	} {
		data, field := bytes.Repeat([]byte{0xff}, 8), test.kind.Field()
		field.Put(data, test.value)
		if got := hex.EncodeToString(data); got != test.want || field.Get(data) != test.value {
			t.Errorf("type %#x stored %s and read %#x, want %s and %#x", test.kind, got, field.Get(data), test.want, test.value)
		}
	}
}
