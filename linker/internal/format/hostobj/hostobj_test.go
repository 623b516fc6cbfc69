package hostobj

import (
	"bytes"
	"debug/elf"
	"os"
	"slices"
	"testing"
)

func fixture(t testing.TB) []byte {
	data, err := os.ReadFile("../../../../tests/programs/data/user.o")
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestAgreesWithDebugELF(t *testing.T) {
	data := fixture(t)
	f, err := Parse(data)
	if err != nil {
		t.Fatal(err)
	}
	reference, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	if want, _ := reference.Section(RelocatableSection).Data(); len(f.Fatbins) != 1 || !bytes.Equal(f.Fatbins[0], want) {
		t.Error("the fatbins differ")
	}
	if want := []string{"primes", "zeros"}; !slices.Equal(f.Variables, want) {
		t.Errorf("got variables %q, want %q", f.Variables, want)
	}
	var want []Symbol
	all, _ := reference.Symbols()
	for _, s := range all {
		if bind := elf.ST_BIND(s.Info); bind != elf.STB_LOCAL {
			want = append(want, Symbol{
				Name: s.Name, Defined: s.Section != elf.SHN_UNDEF, Weak: bind == elf.STB_WEAK,
				Data: elf.ST_TYPE(s.Info) == elf.STT_OBJECT, Hidden: elf.ST_VISIBILITY(s.Other) == elf.STV_HIDDEN,
			})
		}
	}
	if got, err := f.Symbols(); err != nil || len(got) == 0 || !slices.Equal(got, want) {
		t.Errorf("got symbols %v, %v, want %v", got, err, want)
	}
}

// FuzzParse also checks that the references survive SingleModule.
func FuzzParse(f *testing.F) {
	f.Add(fixture(f))
	f.Add(new(File).SingleModule("_id", []byte("fatbin"), false))
	f.Add(new(File).SingleModule("_id", []byte("fatbin"), true))
	f.Add(coffWithSymbols(true))
	f.Fuzz(func(t *testing.T, data []byte) {
		_, _ = Definitions(data)
		ProgramFatbins(data)
		if library, err := ParseShared(data); err == nil {
			_, _ = library.RegisteredByProgram()
			_, _ = library.ExportedWrappers()
		}
		object, err := Parse(data)
		if err != nil {
			return
		}
		_, _ = object.Symbols()
		again, err := Parse(object.SingleModule("_id", nil, object.Platform().Windows))
		if err != nil || !slices.Equal(again.Kernels, object.Kernels) || !slices.Equal(again.Variables, object.Variables) {
			t.Fatalf("got %+v, %v", again, err)
		}
	})
}
