package capsule

import (
	"bytes"
	"encoding/hex"
	"slices"
	"strings"
	"testing"
)

// The capsule of
//
//	__device__ float scale(float x) {
//	  __shared__ float window[8];
//	  window[threadIdx.x & 7] = x;
//	  __syncthreads();
//	  return window[0] * coef[2];
//	}
//
// for sm_100, as each ptxas writes it. The linker of the same toolkit changes
// only the section's index and the word shown as FIELD, which becomes 8.
var scale = map[string]struct {
	capsule string
	load    uint64 // the offset of the machine instruction that loads coef[2]
}{
	"13.0": {`11000000 010000c0 11000000 966e0000
		010b040a f8000400 0000c100 01020000  010b040a f8000400 00004101 2c020000  41476e0a
		02220806 fa004200 00000101 42000200 00000000 00000000 00000000 FIELD
		4100000a  01475a16 f8000400 00000000 01000000  4233000e  5008`, 0x60},
	"12.9": {`11000000 010000c0 11000000 966e0000
		010b040a f8000400 0000c100 01020000  010b040a f8000400 00004101 2c020000
		5101 01476e0a f8000c00 000000f8 00000000
		02220806 fa004200 00000101 42000200 00000000 00000000 00000000 FIELD
		4100000a  01475a16 f8000400 00000000 01000000  4233000e  d007`, 0x70},
	"12.8": {`11000000 11000040 96ee0000
		010b040a f8000400 0000c100 01020000  010b040a f8000400 00004101 2c020000
		5101 01476e0a f8000c00 000000f8 00000000
		02220806 fa004200 00000101 42000200 00000000 00000000 00000000 FIELD
		4100000a  01475a16 f8000400 00000000 01000000  d007`, 0x70},
}

const scaleSize = 0x200

func decode(t testing.TB, text, field string) []byte {
	t.Helper()
	data, err := hex.DecodeString(strings.Join(strings.Fields(strings.Replace(text, "FIELD", field, 1)), ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestRelocate(t *testing.T) {
	for toolkit, c := range scale {
		t.Run(toolkit, func(t *testing.T) {
			got := decode(t, c.capsule, "00000000")
			window := Field{Code: 0x20, Mercury: 0x2c, Size: 4, Value: 0x80} // follows the machine code
			coef := Field{Code: c.load, Mercury: 0x7c, Size: 4, Value: 8}
			if err := Relocate(got, scaleSize, []Field{window, coef}); err != nil {
				t.Fatal(err)
			}
			SetCodeSection(got, 0x10012)
			want := decode(t, "12000100"+c.capsule[8:], "08000000")
			if !bytes.Equal(got, want) {
				t.Errorf("got  %x\nwant %x", got, want)
			}
		})
	}
}

func TestLocateFindsAFilledField(t *testing.T) {
	for toolkit, c := range scale {
		const filled = "78563412"
		data := decode(t, c.capsule, filled)
		got, err := Locate(data, scaleSize, []Field{{Code: 0x20, Mercury: 0x2c, Size: 4}, {Code: c.load, Mercury: 0x7c, Size: 4, Value: 8}})
		if want := []int{Derived, bytes.Index(data, decode(t, filled, ""))}; err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v; want %v", toolkit, got, err, want)
		}
		if !bytes.Equal(data, decode(t, c.capsule, filled)) {
			t.Errorf("%s: the capsule changed", toolkit)
		}
	}
}

func TestNarrowFieldDropsTheHighBits(t *testing.T) {
	c := scale["13.0"]
	got, offset := decode(t, c.capsule, "00000000"), int64(0xc-0x8000)
	if err := Relocate(got, scaleSize, []Field{{Code: c.load, Mercury: 0x7c, Size: 2, Value: uint64(offset)}}); err != nil {
		t.Fatal(err)
	}
	if want := decode(t, c.capsule, "0c800000"); !bytes.Equal(got, want) {
		t.Errorf("got  %x\nwant %x", got, want)
	}
}

func TestErrors(t *testing.T) {
	good := scale["13.0"].capsule
	edit := func(from, to string) string { return strings.Replace(good, from, to, 1) }
	at := func(code, mercury uint64) []Field { return []Field{{Code: code, Mercury: mercury, Size: 4}} }
	load := at(0x60, 0x7c)
	for _, c := range []struct {
		capsule string
		fields  []Field
		want    string
	}{
		{edit("010000c0", "020000c0"), load, "unknown format 0xc0000002"},
		{edit("c0 11000000", "c0 ffffffff"), load, "is truncated"},
		{edit("41476e0a", "61476e0a"), load, "unknown kind 0x61"},
		{edit("010b040a", "000b040a"), load, "unknown kind 0x00"},
		{good + "0000", load, "has 2 bytes after its last record"},
		{edit("5008", "d007"), load, "describes 496 bytes of machine code, but the function has 512"},
		{good, at(scaleSize, 0x17c), "no instruction for the relocation at 0x17c"},
		{good, at(0x110, 0x17c), "stands for 0 Mercury instructions"},
		{good, at(0x60, 0x7e), "runs past the end of its instruction"},
		{good, at(0, 0xc), "already in use"},
	} {
		err := Relocate(decode(t, c.capsule, "00000000"), scaleSize, c.fields)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got error %v, want %q", err, c.want)
		}
	}
}

func TestEveryTruncationIsAnError(t *testing.T) {
	for toolkit, c := range scale {
		whole := decode(t, c.capsule, "00000000")
		for size := range whole {
			if Relocate(whole[:size:size], scaleSize, []Field{{Code: c.load, Mercury: 0x7c, Size: 4}}) == nil {
				t.Errorf("%s: the first %d bytes were accepted", toolkit, size)
			}
		}
	}
}

func TestWithNoFieldsOnlyTheHeaderIsRead(t *testing.T) {
	good := scale["13.0"].capsule
	if err := Relocate(decode(t, strings.Replace(good, "41476e0a", "61476e0a", 1), "00000000"), scaleSize, nil); err != nil {
		t.Errorf("a record of an unknown kind: %v", err)
	}
	for _, bad := range []string{strings.Replace(good, "010000c0", "020000c0", 1), "11000000 010000c0 11000000", "1100"} {
		if Relocate(decode(t, bad, "00000000"), scaleSize, nil) == nil {
			t.Errorf("the header of %.26s was accepted", bad)
		}
	}
}

// FuzzRelocate checks that nothing but the field ever changes.
func FuzzRelocate(f *testing.F) {
	for _, c := range scale {
		f.Add(decode(f, c.capsule, "00000000"), c.load, uint64(0x7c))
	}
	f.Add(decode(f, sum, "00000000"), sumCoef.Code, sumCoef.Mercury)
	f.Fuzz(func(t *testing.T, before []byte, code, mercury uint64) {
		var size uint64
		entries, _ := Entries(before)
		for _, e := range entries {
			size += e.Run * unit
		}
		after := bytes.Clone(before)
		if Relocate(after, size, []Field{{Code: code, Mercury: mercury, Size: 4, Value: 0xffffffff}}) != nil {
			return
		}
		changed := 0
		for i := range before {
			if before[i] != after[i] {
				changed++
			}
		}
		if changed != 0 && changed != 4 {
			t.Errorf("%d bytes changed", changed)
		}
	})
}
