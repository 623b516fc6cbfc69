package argfile

import (
	"encoding/binary"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

func inUTF16(order binary.AppendByteOrder, text string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func expand(t *testing.T, files map[string]string) ([]string, error) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return (&Reader{Files: new(mapped.Set)}).Expand([]string{"@args"})
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	const text = "-o \"größe 𝛼.cubin\"\r\n\r\n  a.o\r\n"
	want := []string{"-o", "größe 𝛼.cubin", "a.o"}
	for name, saved := range map[string]string{
		"CRLF":                  text,
		"LF":                    strings.ReplaceAll(text, "\r", ""),
		"CR":                    strings.ReplaceAll(text, "\n", ""),
		"no final newline":      strings.TrimSpace(text),
		"byte-order mark":       byteOrderMark + text,
		"DOS end of file":       text + dosEndOfFile,
		"UTF-16LE":              inUTF16(binary.LittleEndian, byteOrderMark+text),
		"UTF-16BE":              inUTF16(binary.BigEndian, byteOrderMark+text),
		"UTF-16LE with no mark": inUTF16(binary.LittleEndian, text),
		"UTF-16BE with no mark": inUTF16(binary.BigEndian, text),
		"continued lines":       "-o \\\r\n'größe 𝛼'.cubin \\\n a.o",
		"escaped spaces":        `-o größe\ 𝛼.cubin a.o`,
	} {
		if got, err := expand(t, map[string]string{"args": saved}); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestQuoting(t *testing.T) {
	for text, want := range map[string][]string{
		`'it'\''s' "a \"b\" \\c"`:       {"it's", `a "b" \c`},
		`C:\build\a.o "C:\two words\b"`: {`C:\build\a.o`, `C:\two words\b`},
		`-L"a b" '' "it's"`:             {"-La b", "", "it's"},
	} {
		if got, err := Split(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, %v", text, got, err)
		}
	}
}

func TestBadFiles(t *testing.T) {
	deep, wide := map[string]string{"args": "@0"}, map[string]string{"args": "@0", "30": ""}
	for i := range MaxDepth {
		deep[fmt.Sprint(i)] = fmt.Sprint("@", i+1)
	}
	for i := range 30 {
		wide[fmt.Sprint(i)] = fmt.Sprintf("@%d @%[1]d", i+1)
	}
	for want, files := range map[string]map[string]string{
		"args: line 2: a quote is never closed": {"args": "a.o\n'b.o\nc.o"},
		"args: the option file includes itself": {"args": "@other", "other": "@args"},
		"cannot open the option file absent":    {"args": "@absent"},
		"odd number of bytes":                   {"args": "\xff\xfea"},
		"zero byte":                             {"args": "\x7fELF\x00"},
		"nested more than":                      deep,
		"more than 10000 option files":          wide,
		"again and again":                       {"args": strings.Repeat("@big ", 9), "big": strings.Repeat("x", 1<<20)},
	} {
		if _, err := expand(t, files); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// FuzzSplit also checks that quoting undoes splitting.
func FuzzSplit(f *testing.F) {
	f.Add([]byte("-o 'a b' \"c\\\"d\" e\\ f \\\n g"))
	f.Add([]byte(inUTF16(binary.LittleEndian, byteOrderMark+"a.o\r\n")))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode(data)
		if err != nil {
			return
		}
		args, _ := Split(text)
		var quoted string
		for _, arg := range args {
			quoted += Quote(arg) + "\n"
		}
		if again, err := Split(quoted); err != nil || !slices.Equal(again, args) {
			t.Fatalf("got %q, %v, want %q", again, err, args)
		}
	})
}
