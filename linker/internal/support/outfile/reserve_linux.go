package outfile

import (
	"os"
	"syscall"
)

// reserve allocates the disk space for a whole file at once, which makes writing it faster.
func reserve(file *os.File, size int) {
	const keepSize = 1 // FALLOC_FL_KEEP_SIZE
	// If this fails for lack of room, so does the write.
	_ = syscall.Fallocate(int(file.Fd()), keepSize, 0, int64(size))
}
