package hostobj

import (
	"debug/elf"
	"slices"
	"strings"
	"testing"
)

// coffWithSymbols returns an object, ordinary or from /bigobj, with one COMDAT section and a symbol of each kind.
// The section's name is in the string table, at an offset that is written in base 64.
func coffWithSymbols(big bool) []byte {
	header, atSymbols := make([]byte, 20), 8
	copy(header, "\x64\x86\x01\x00")
	if big {
		header, atSymbols = make([]byte, 56), 48
		copy(header, "\x00\x00\xff\xff\x02\x00\x64\x86\x00\x00\x00\x00"+bigObjectClass)
		header[44] = 1
	}
	section := make([]byte, 40)
	copy(section, "//AAAAAE")
	le.PutUint32(section[16:], 4)
	le.PutUint32(section[20:], uint32(len(header)+len(section)))
	le.PutUint32(section[36:], coffFlagComdat)
	out := slices.Concat(header, section, []byte("key\x00"))
	le.PutUint32(out[atSymbols:], uint32(len(out)))

	add := func(name string, value uint32, section uint16, kind uint16, class, more byte) {
		out = le.AppendUint16(le.AppendUint32(append(out, (name + "\x00\x00\x00\x00\x00\x00\x00\x00")[:8]...), value), section)
		if big {
			out = append(out, 0, 0)
		}
		out = append(le.AppendUint16(out, kind), class, more)
		out[atSymbols+4]++
	}
	add("local", 0, 1, 0, 3, 0)
	add("inline_f", 0, 1, coffTypeFunction, coffExternal, 0)
	add("\x00\x00\x00\x00\x0c", 0, 0, coffTypeFunction, coffExternal, 0)
	add("common", 4, 0, 0, coffExternal, 0)
	add("alias", 0, 0, 0, coffWeakExternal, 1)
	add("\x00\x00\x00\x00\x03", 0, 0, 0, coffExternal, 0) // the record of the alias, which must not be read as a symbol
	const names = ".nvHRKE\x00a_long_reference\x00"
	return append(le.AppendUint32(out, uint32(4+len(names))), names...)
}

func TestBothFormsOfCOFFAreRead(t *testing.T) {
	want := []Symbol{
		{Name: "inline_f", Defined: true, Weak: true},
		{Name: "a_long_reference"},
		{Name: "common", Defined: true, Data: true},
		{Name: "alias", Defined: true, Weak: true, Data: true},
	}
	for _, big := range []bool{false, true} {
		f, err := Parse(coffWithSymbols(big))
		if err != nil {
			t.Fatal(err)
		}
		symbols, err := f.Symbols()
		if err != nil || !slices.Equal(symbols, want) || !slices.Equal(f.Kernels, []string{"key"}) || f.Platform() != (Platform{elf.EM_X86_64, true}) {
			t.Errorf("big %v: got %v, %v, the kernels %q and the platform %v", big, symbols, err, f.Kernels, f.Platform())
		}
	}
}

func TestEveryTruncationOfCOFFIsFound(t *testing.T) {
	for _, big := range []bool{false, true} {
		whole := coffWithSymbols(big)
		for size := range len(whole) {
			if data := whole[:size]; IsCOFF(data) {
				if _, err := Parse(data); err == nil || !strings.Contains(err.Error(), "truncated") {
					t.Errorf("big %v, cut to %d bytes: got %v", big, size, err)
				}
			}
		}
	}
}
