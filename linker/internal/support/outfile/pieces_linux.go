package outfile

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// maxVectors is how many pieces one writev takes.
const maxVectors = 1024

// writePieces gives a file many pieces in each system call.
func writePieces(w io.Writer, pieces [][]byte) error {
	file, isFile := w.(*os.File)
	for isFile && len(pieces) > 1 {
		batch := pieces[:min(len(pieces), maxVectors)]
		pieces = pieces[len(batch):]
		// Ordinary writes take over whatever this leaves out. They try again after an interruption, and report any other error.
		written, _ := unix.Writev(int(file.Fd()), batch)
		if err := writeEach(w, after(batch, max(written, 0))); err != nil {
			return err
		}
	}
	return writeEach(w, pieces)
}

// after returns the pieces without their first n bytes.
func after(pieces [][]byte, n int) [][]byte {
	for i, piece := range pieces {
		if n < len(piece) {
			return append([][]byte{piece[n:]}, pieces[i+1:]...)
		}
		n -= len(piece)
	}
	return nil
}
