package ar

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// member spells a header and its contents by hand, for forms that no archiver here makes.
func member(name, data string) string {
	return fmt.Sprintf("%-16s%-32s%-10d`\n%s%s", name, "0", len(data), data, "\n"[:len(data)%2])
}

func contents(a *Archive) (list []string) {
	for _, m := range a.Members {
		list = append(list, m.Name+"="+string(m.Data))
	}
	return list
}

func gnuIndex(offsets ...uint32) string {
	b := binary.BigEndian.AppendUint32(nil, uint32(len(offsets)))
	for _, offset := range offsets {
		b = binary.BigEndian.AppendUint32(b, offset)
	}
	return member("/", string(b)+strings.Repeat("s\x00", len(offsets)))
}

var forms = []struct {
	name, archive string
	want          []string
}{
	{"a name that fills the field", member("sixteen-letters.", "x"), []string{"sixteen-letters.=x"}},
	{"a short BSD name", member("a.o", "x"), []string{"a.o=x"}},
	{"a padded BSD name", member("#1/8", "a b.o\x00\x00\x00xy"), []string{"a b.o=xy"}},
	{"a GNU member called #1", member("#1/", "x"), []string{"#1=x"}},
	{"a sorted BSD index", member("__.SYMDEF SORTED", "\x00\x00\x00\x00") + member("a.o", "x"), []string{"a.o=x"}},
	{"a sorted Darwin index", member("#1/20", "__.SYMDEF_64 SORTED\x00") + member("a.o", "x"), []string{"a.o=x"}},
	{"System V names, with no slash", member("//", "long\nlonger\n") + member("/5", "x"), []string{"longer=x"}},
	{"names that end in a zero", member("//", "long\x00longer\x00") + member("/5", "x"), []string{"longer=x"}},
	{"no last padding", strings.TrimSuffix(member("a.o/", "x"), "\n"), []string{"a.o=x"}},
	{"an index of nonsense", member("/", "\xff\xff\xff\xffjunk") + member("a.o/", "x"), []string{"a.o=x"}},
	{"an index of another archive", gnuIndex(10, 4000) + member("a.o/", "x"), []string{"a.o=x"}},
	{"an index that points nowhere", gnuIndex(0xffffffff) + member("a.o/", "x"), []string{"a.o=x"}},
}

func TestForms(t *testing.T) {
	for _, f := range forms {
		a, err := Parse([]byte(Magic + f.archive))
		if err != nil {
			t.Errorf("%s: %v", f.name, err)
		} else if got := contents(a); !slices.Equal(got, f.want) {
			t.Errorf("%s: got %q, want %q", f.name, got, f.want)
		}
	}
}

func TestDamage(t *testing.T) {
	for archive, want := range map[string]string{
		member("#1/9", "short"):                             "does not fit",
		member("#1/x", "short"):                             "does not fit",
		member("/0", "x"):                                   "outside the name table",
		member("//", "name") + member("/0", "x"):            "has no end",
		member("//", "a/\n\n") + member("/3", "x"):          "is empty",
		member("//", "a/\n\n") + member("/0:8", "x"):        "not an offset",
		member("/x", "x"):                                   "not an offset",
		member("//", "a/\n\n"):                              "truncated",
		strings.Replace(member("a.o/", "x"), "1 ", "-1", 1): "not a number",
		strings.Replace(member("a.o/", "x"), "`", "'", 1):   "bad member header at offset 8",
	} {
		if _, err := Parse([]byte(Magic + archive)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", archive, err, want)
		}
	}
}

func written(t testing.TB, format Format, entries []Entry) []byte {
	var b bytes.Buffer
	if err := Write(&b, format, entries); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

var entries = []Entry{
	{Name: "größe.o", Data: []byte("odd"), Symbols: []string{"f", "g"}},
	{Name: "a-name-longer-than-the-field.o", Data: []byte("even"), Symbols: []string{"h"}},
}

func TestEveryCutOfAnIndexedArchiveIsAnError(t *testing.T) {
	for _, thin := range []bool{false, true} {
		whole := written(t, Format{Thin: thin, Index: true}, entries)
		for size := len(Magic) + 1; size < len(whole); size++ {
			if _, err := Parse(whole[:size]); err == nil || !strings.Contains(err.Error(), "truncated") {
				t.Errorf("thin=%t, %d of %d bytes: got %v", thin, size, len(whole), err)
			}
		}
	}
}

// FuzzParse also checks that what was read can be written and read again.
func FuzzParse(f *testing.F) {
	for _, form := range forms {
		f.Add([]byte(Magic + form.archive))
	}
	f.Add(written(f, Format{Index: true}, entries))
	f.Add(written(f, Format{Thin: true, Index: true}, append(entries, Entry{Name: "lib.a", Origin: 68})))
	f.Fuzz(func(t *testing.T, data []byte) {
		a, err := Parse(data)
		if err != nil || a.Thin {
			return
		}
		var list []Entry
		for _, m := range a.Members {
			list = append(list, Entry{Name: m.Name, Data: m.Data})
		}
		var b bytes.Buffer
		if Write(&b, Format{Index: true}, list) != nil {
			return
		}
		again, err := Parse(b.Bytes())
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(contents(a), contents(again)) {
			t.Fatalf("got %q, want %q", contents(again), contents(a))
		}
	})
}
