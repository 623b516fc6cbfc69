package outfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// replace moves a new file over an old one, by swapping the two and removing the old. A plain
// rename would make ext4 start writing the new file to disk first, which takes longer than a small
// link.
func replace(temporary, path string) error {
	if unix.Renameat2(unix.AT_FDCWD, temporary, unix.AT_FDCWD, path, unix.RENAME_EXCHANGE) != nil {
		return os.Rename(temporary, path) // there is no old file, or the file system cannot swap
	}
	return os.Remove(temporary)
}
