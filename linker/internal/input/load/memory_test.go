package load

import (
	"bytes"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
)

func TestObjectsGiveTheirMemoryBackOnceTheCubinIsOut(t *testing.T) {
	code := cubinFor("sm_90", "+f")
	packed := func(mode fatbin.Mode, hostCode int) []byte {
		return host{
			ids:      "id",
			fatbins:  [][]byte{must(fatbin.Pack([]fatbin.Entry{{Target: targetNamed("sm_90"), Cubin: code, Compress: mode}}))},
			sections: map[string]string{".rodata": strings.Repeat("x", hostCode)},
		}.bytes()
	}
	files := tree{
		"compressed.o":  packed(fatbin.ModeDefault, 0),
		"mostly-host.o": packed(fatbin.ModeNone, 4*len(code)),
		"bare.cubin":    code,
	}
	for _, several := range []bool{false, true} {
		t.Run("", func(t *testing.T) {
			set := must(files.read(t, "bare.cubin compressed.o mostly-host.o", Config{SeveralTargets: several}))
			var mu sync.Mutex
			var got, want []string
			set.evict = func(part []byte) {
				mu.Lock()
				defer mu.Unlock()
				o := set.Objects[slices.IndexFunc(set.Objects, func(o *Object) bool { return o.Key() == &part[0] })]
				got = append(got, o.Name)
				clear(part) // such a small file is not mapped, and no cubin may depend on it now
			}
			for _, u := range must(set.Select(targetNamed("sm_90"), nil)).Units {
				if !bytes.Equal(u.Cubin[:len(code)], code) {
					t.Errorf("the cubin of %s lies in memory that was given back", u.Object.Name)
				}
			}
			if !several {
				want = []string{"compressed.o", "mostly-host.o"}
			}
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Errorf("several targets: %v; evicted %v, want %v", several, got, want)
			}
		})
	}
}
