package mapped

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

// The advice that evicts a file's pages would zero those of the heap.
func TestEvictingLosesNothing(t *testing.T) {
	want := bytes.Repeat([]byte("content!"), minEvicted)
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, want, 0o666); err != nil {
		t.Fatal(err)
	}
	var files Set
	defer files.Close()
	file, err := files.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	evict := files.Evictor()
	for name, data := range map[string][]byte{"file": file.Data, "heap": bytes.Clone(want)} {
		for _, part := range [][]byte{data, data[1:], data[3 : 2*minEvicted], data[:0], nil} {
			if evict(part); !bytes.Equal(data, want) {
				t.Errorf("evicting %d bytes of the %s changed them", len(part), name)
			}
		}
	}
}
