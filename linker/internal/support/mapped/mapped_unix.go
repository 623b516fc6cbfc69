//go:build unix

package mapped

import (
	"io"

	"golang.org/x/sys/unix"
)

// An ID is the same for every path to one file.
type ID struct{ device, inode uint64 }

// A handle is an open file. An os.File would cost more system calls and memory than the mapping of
// a small object does.
type handle int

func open(path string) (handle, status, error) {
	fd, err := uninterrupted(func() (int, error) { return unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0) })
	if err != nil {
		return 0, status{}, err
	}
	info, err := statusOfOpen(handle(fd), path)
	if err != nil {
		handle(fd).Close()
	}
	return handle(fd), info, err
}

func statusOfOpen(file handle, _ string) (status, error) {
	var st unix.Stat_t
	_, err := uninterrupted(func() (int, error) { return 0, unix.Fstat(int(file), &st) })
	return statusOf(&st), err
}

func stat(path string) (status, error) {
	var st unix.Stat_t
	_, err := uninterrupted(func() (int, error) { return 0, unix.Stat(path, &st) })
	return statusOf(&st), err
}

func statusOf(st *unix.Stat_t) status {
	return status{ID{uint64(st.Dev), uint64(st.Ino)}, st.Size, st.Mtim.Nano(), st.Mode&unix.S_IFMT == unix.S_IFREG}
}

func (h handle) Read(p []byte) (int, error) {
	n, err := uninterrupted(func() (int, error) { return unix.Read(int(h), p) })
	if n == 0 && err == nil && len(p) > 0 {
		err = io.EOF
	}
	return max(n, 0), err
}

func (h handle) Close() {
	_ = unix.Close(int(h)) // nothing was written, so nothing can be lost
}

// uninterrupted repeats a system call until no signal interrupts it.
func uninterrupted(call func() (int, error)) (int, error) {
	for {
		if n, err := call(); err != unix.EINTR {
			return n, err
		}
	}
}

func mapFile(file handle, size int) ([]byte, error) {
	return unix.Mmap(int(file), 0, size, unix.PROT_READ, unix.MAP_PRIVATE)
}

func unmap(data []byte) {
	_ = unix.Munmap(data) // it fails only for bytes that were never mapped
}

func evict(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_DONTNEED) // only advice
}
