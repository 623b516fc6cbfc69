//go:build !linux

package outfile

import "io"

func writePieces(w io.Writer, pieces [][]byte) error { return writeEach(w, pieces) }
