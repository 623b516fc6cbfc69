package outfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestManyPiecesMakeOneFile(t *testing.T) {
	pieces := [][]byte{nil}
	for i := range 2*maxVectors + 1 {
		pieces = append(pieces, fmt.Append(nil, i))
	}
	path := filepath.Join(t.TempDir(), "out")
	var stdout bytes.Buffer
	if err := Commit([]File{Bytes(path, pieces...), Bytes(Stdout, pieces...)}, &stdout, func() error { return nil }); err != nil {
		t.Fatal(err)
	}
	written, err := os.ReadFile(path)
	if want := bytes.Join(pieces, nil); err != nil || !bytes.Equal(written, want) || !bytes.Equal(stdout.Bytes(), want) {
		t.Errorf("the file has %d bytes (%v) and standard output %d, want the %d of the pieces", len(written), err, stdout.Len(), len(want))
	}
}

func TestAFailedWriteOfPiecesIsReported(t *testing.T) {
	err := Commit([]File{Bytes("/dev/full", []byte("a"), []byte("b"))}, io.Discard, func() error { return nil })
	if err == nil || !strings.Contains(err.Error(), "cannot write /dev/full: no space") {
		t.Errorf("got %v, want an error about space", err)
	}
}

func TestAShortWriteContinuesWhereItStopped(t *testing.T) {
	const whole = "abcdef"
	pieces := [][]byte{[]byte("abc"), nil, []byte("d"), []byte("ef")}
	for n := range len(whole) + 1 {
		if got := string(bytes.Join(after(pieces, n), nil)); got != whole[n:] {
			t.Errorf("after %d bytes, %q is left", n, got)
		}
	}
}
