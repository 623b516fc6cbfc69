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
	for _, count := range []int{1, int(elf.SHN_COMMON) - FirstSection - 2, 70_000} {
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
		if err := field.Put(data, test.value); err != nil {
			t.Fatal(err)
		}
		if got := hex.EncodeToString(data); got != test.want || field.Get(data) != test.value {
			t.Errorf("type %#x stored %s and read %#x, want %s and %#x", test.kind, got, field.Get(data), test.want, test.value)
		}
	}
}

func TestFieldRefusesWhatItCannotHold(t *testing.T) {
	const unsigned16, words14, high32 = RelocationType(0x3b), RelocationType(0x40), RelocationType(0x39)
	for _, test := range []struct {
		kind  RelocationType
		value int64
		fits  bool
	}{
		{unsigned16, 0xffff, true}, {unsigned16, 0x10000, false}, {unsigned16, -0x8000, true}, {unsigned16, -0x8001, false},
		{words14, 0xfffc, true}, {words14, 0x10000, false}, {words14, 6, false}, {words14, -4, true},
		{high32, 0x1122334455, true}, {0x02, -1, true},
	} {
		data, field := make([]byte, 8), test.kind.Field()
		err := field.Put(data, uint64(test.value))
		if (err == nil) != test.fits || err != nil && field.Get(data) != 0 {
			t.Errorf("type %#x, value %#x: got %v and the bytes %x", test.kind, test.value, err, data)
		}
		if test.fits && test.value < 0 && field.Addend(data) != test.value {
			t.Errorf("type %#x: %d reads back as %d", test.kind, test.value, field.Addend(data))
		}
	}
}
