package mapped

import (
	"cmp"
	"os"
	"slices"
	"sort"
	"unsafe"
)

// minEvicted is the size below which a system call costs more than the memory is worth.
const minEvicted = 128 << 10

// Evictor returns a function that releases the memory behind a part of a mapped file. The part can
// still be read afterwards, because the system loads it again. The function knows only the files
// that are mapped when Evictor is called, and does nothing for any other bytes.
func (s *Set) Evictor() func(part []byte) {
	s.mu.Lock()
	files := slices.Clone(s.mapped)
	s.mu.Unlock()
	slices.SortFunc(files, func(a, b File) int { return cmp.Compare(address(a.Data), address(b.Data)) })

	return func(part []byte) {
		next := sort.Search(len(files), func(i int) bool { return address(files[i].Data) > address(part) })
		if len(part) < minEvicted || next == 0 {
			return
		}
		file := files[next-1].Data
		if start := address(part) - address(file); start < uintptr(len(file)) {
			evict(file[start&^uintptr(os.Getpagesize()-1) : start+uintptr(len(part))])
		}
	}
}

func address(data []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(data))) }
