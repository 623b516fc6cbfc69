//go:build unix

package mapped

import (
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// An ID is the same for every path to one file.
type ID struct{ device, inode uint64 }

func identify(_ string, info fs.FileInfo) ID {
	stat := info.Sys().(*syscall.Stat_t)
	return ID{uint64(stat.Dev), uint64(stat.Ino)}
}

// open avoids os.Open, which spends five more system calls on trying to register each file with
// Go's network poller.
func open(path string) (*os.File, fs.FileInfo, error) {
	fd, err := syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	for err == syscall.EINTR {
		fd, err = syscall.Open(path, syscall.O_RDONLY|syscall.O_CLOEXEC, 0)
	}
	if err != nil {
		return nil, nil, err
	}
	return withInfo(os.NewFile(uintptr(fd), path))
}

func mapFile(file *os.File, size int) ([]byte, error) {
	return syscall.Mmap(int(file.Fd()), 0, size, syscall.PROT_READ, syscall.MAP_PRIVATE)
}

func unmap(data []byte) {
	_ = syscall.Munmap(data) // it fails only for bytes that were never mapped
}

func evict(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_DONTNEED) // only advice
}
