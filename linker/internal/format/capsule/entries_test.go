package capsule

import (
	"bytes"
	"reflect"
	"strings"
	"testing"
)

// The capsule of
//
//	extern "C" __device__ float cutlass_sum(const float *a, int n) {
//	  float s = 0;
//	#pragma unroll 1
//	  for (int i = 0; i < n; i++) s += a[i] * a[i + 9] * a[i + 20] * a[i + 30];
//	  return s * coef[2];
//	}
//
// for sm_100, from CUDA 13.0. The name makes ptxas write notes on the loop. nvlink sets FIELD to 8.
const (
	sum = `0e000000 010000c0 4d000000 ef01a0aa 2a02aa02 80050000
		010b0c0a f8000500 00008302 39040000  31020070 000201ff ffff7f00 00000000  31020078 000201ff ffff7f00 00000000
		31020088 00020101 00000000 00000000  31020000 00020201 0000000a 00000000  31020000 00020200 00000008 00000000
		31020040 00020101 00000000 00000000  310200d8 00020101 00000000 00000000  31020038 01020101 00000000 00000000
		31020040 01020101 00000000 00000000  31020050 01020101 00000000 00000000  31020000 00020200 00000004 00000000
		31020058 00040100 00000000 00000000  31020058 00040100 00000000 00000000  31020058 00040100 00000000 00000000
		31020058 00040100 00000000 00000000  31020058 00040100 00000000 00000000  31020058 00040100 00000000 00000000
		31020058 00040100 00000000 00000000  31020058 00040100 00000000 00000000  31020058 00040100 00000000 00000000
		31020058 00040100 00000000 00000000  02223232 f8001408 00000000 41010202 000a0082 0200f800 00000000 b0ffffff
		31020058 00040100 00000000 00000000  31020058 00040100 00000000 00000000
		02223232 f8001408 00000000 81010202 000a0002 0200f800 00000000 d4ffffff  31020058 00040100 00000000 00000000
		02223232 f8001408 00000000 c1000202 000a0082 0100f800 00000000 00000000  31020058 00040100 00000000 00000000
		02223232 f8001408 00000000 01010202 000a0002 0100f800 00000000 28000000  31020058 00040100 00000000 00000000
		31020058 00040100 00000000 00000000  31020058 00040100 00000000 00000000  31020058 00040100 00000000 00000000
		31020058 00040100 00000000 00000000  31020070 000301ff ffff7f00 00000000  31020078 000301ff ffff7f00 00000000
		31020088 00030101 00000000 00000000  31020000 00030201 0000000a 00000000  31020000 00030200 00000008 00000000
		31020040 00030101 00000000 00000000  310200d8 00030101 00000000 00000000  31020038 01030101 00000000 00000000
		31020040 01030101 00000000 00000000  31020050 01030101 00000000 00000000  31020000 00030200 00000004 00000000
		31020058 00040100 00000000 00000000  31020060 00040103 00000000 00000000
		02220806 fa004200 00000101 42000200 00000000 00000000 00000000 FIELD  4233000e  d007`

	sumSize = 0x300
)

var sumCoef = Field{Code: 0x1e0, Mercury: 0x58c, Size: 4, Value: 8}

func TestRelocateAfterNotes(t *testing.T) {
	got := decode(t, sum, "00000000")
	if err := Relocate(got, sumSize, []Field{sumCoef}); err != nil {
		t.Fatal(err)
	}
	if want := decode(t, sum, "08000000"); !bytes.Equal(got, want) {
		t.Errorf("got  %x\nwant %x", got, want)
	}
}

func TestANoteTakesNoRelocation(t *testing.T) {
	// Eleven notes come before the first instruction of the loop, and one more before each of its own.
	places, err := Locate(decode(t, sum, "00000000"), sumSize, []Field{{Code: 0x90, Mercury: 0x1cc, Size: 4}})
	if err != nil || places[0] != Derived {
		t.Errorf("got %v, %v; want the field left to the machine code", places, err)
	}
}

func TestEntries(t *testing.T) {
	got, err := Entries(decode(t, `00000000 010000c0 05000000 02000000
		31020058 00040100 00000000 00000000  4233000e
		d201 01476e0a f8000c00 000000f8 00000000  010b040a f8000400 0000c100 01020000  d007`, ""))
	if err != nil {
		t.Fatal(err)
	}
	mercury := func(instructions ...string) (list [][]byte) {
		for _, text := range instructions {
			list = append(list, decode(t, text, ""))
		}
		return list
	}
	want := []Entry{
		{Run: 0, Mercury: mercury("31020058 00040100 00000000 00000000")},
		{Run: 1, Implied: true},
		{Run: 1, Mercury: mercury("4233000e")},
		{Run: 3, Mercury: mercury("01476e0a f8000c00 000000f8 00000000", "010b040a f8000400 0000c100 01020000")},
		{Run: 15},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}

func TestEntriesRefusesWhatItCannotRead(t *testing.T) {
	for want, text := range map[string]string{
		"unknown kind 0x32":     strings.Replace(sum, "31020070", "32020070", 1),
		"unknown kind 0xb1":     strings.Replace(sum, "31020070", "b1020070", 1),
		"after its last record": sum + "0000",
	} {
		if _, err := Entries(decode(t, text, "00000000")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
	whole := decode(t, sum, "00000000")
	for size := range whole {
		if _, err := Entries(whole[:size:size]); err == nil {
			t.Errorf("the first %d bytes were accepted", size)
		}
	}
}
