package hostobj

import (
	"bytes"
	"slices"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
)

// FuzzRewrite checks that whatever Rewrite accepts can be read again, with the same symbols.
func FuzzRewrite(f *testing.F) {
	f.Add(fixture(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		original := slices.Clone(data)
		old, err := Parse(data)
		if err != nil || len(old.FatbinSections()) == 0 {
			return
		}
		sections := old.FatbinSections()
		sections[0].Replacements = []Replacement{{Old: sections[0].Data}}
		rewritten, err := old.Rewrite(sections, Marks{Pruned: []string{"_id"}, NeedCubins: []string{"_id"}})
		if !bytes.Equal(data, original) {
			t.Fatal("Rewrite changed its input")
		}
		want, symbolsErr := old.Symbols()
		if err != nil || symbolsErr != nil {
			return
		}
		again, err := Parse(rewritten)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := again.Symbols(); err != nil || !slices.Equal(got, append(want, Symbol{Name: NeedsCubinsPrefix + "_id", Defined: true, Hidden: true})) || !slices.Contains(again.Pruned, "_id") {
			t.Fatalf("got the symbols %v, the marks %q and %v", got, again.Pruned, err)
		}
		if size := len(again.FatbinSections()[0].Data); size >= fatbin.Alignment {
			t.Fatalf("the emptied section has %d bytes", size)
		}
	})
}
