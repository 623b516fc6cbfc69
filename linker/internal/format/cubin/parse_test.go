package cubin

import (
	"os"
	"path/filepath"
	"testing"
)

// FuzzParse runs every reader of the package over whatever Parse accepts.
func FuzzParse(f *testing.F) {
	paths, err := filepath.Glob("../../link/testdata/fixtures/library.*.cubin")
	if err != nil || len(paths) == 0 {
		f.Fatal("no fixtures", err)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Parse(data)
		if err != nil {
			return
		}
		_, _ = file.Origin()
		lines := file.Lines()
		for _, s := range file.Symbols {
			if s.InSection() && int(s.Section) >= len(file.Sections) {
				t.Errorf("symbol %s is in section %d of %d", s.Name, s.Section, len(file.Sections))
			}
			lines.At(s.Section, s.Value)
		}
		var held int
		for i := range file.Sections {
			held += len(file.Sections[i].Data)
			readEveryWay(file, i)
		}
		if held > 2*len(data) {
			t.Errorf("the sections of two views hold %d bytes of %d", held, len(data))
		}
	})
}

func readEveryWay(f *File, index int) {
	s := &f.Sections[index]
	for range s.Attributes() {
	}
	for r := range s.Relocations() {
		r.Type.Field()
	}
	for _, offset := range s.Pairs() {
		if text, ok := f.String(offset); ok && s.Type == TypePrototype {
			_ = Prototype(text).String()
		}
	}
	if s.Type == TypeMercurySymtab {
		_, _ = f.SymbolTable(index)
	}
	s.Frames()
	LineUnitSize(s.Data)
	LineSequenceStart(s.Data, s.Size/2)
	ClearRegisterRanges(s.Data, func(string) bool { return false })
}

func TestPrototypeString(t *testing.T) {
	for prototype, want := range map[Prototype]string{
		"#v":         "void()",
		"#ili":       "int32(int64 or pointer, int32)",
		"#b12fdhb":   "12-byte struct(float, double, int16, int8)",
		"#vib0":      "void(int32, ...)",
		"#ll|12p4r2": "int64 or pointer(int64 or pointer)",
		"#q7":        "q7()",
		"":           "",
	} {
		if got := prototype.String(); got != want {
			t.Errorf("%q: got %q, want %q", string(prototype), got, want)
		}
	}
}
