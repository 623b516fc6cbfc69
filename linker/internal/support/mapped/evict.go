package mapped

import (
	"cmp"
	"os"
	"slices"
	"sort"
	"unsafe"
)

// minEvicted is the smallest part of a file that is worth evicting. The system would load a smaller
// one again together with its neighbours. A whole file has no neighbours, so it may be of any size.
const minEvicted = 128 << 10

// Evictor returns a function that releases the memory behind a part of a mapped file. The part can
// still be read afterwards, because the system loads it again. The function knows only the files
// that are mapped when Evictor is called, and does nothing for any other bytes.
func (s *Set) Evictor() func(part []byte) {
	s.mu.Lock()
	files := make([][]byte, len(s.mapped))
	for i, c := range s.mapped {
		files[i] = c.data
	}
	s.mu.Unlock()
	slices.SortFunc(files, func(a, b []byte) int { return cmp.Compare(address(a), address(b)) })

	return func(part []byte) {
		next := sort.Search(len(files), func(i int) bool { return address(files[i]) > address(part) })
		if next == 0 {
			return
		}
		file := files[next-1]
		if start := address(part) - address(file); start < uintptr(len(file)) && len(part) >= min(minEvicted, len(file)) {
			evict(file[start&^uintptr(os.Getpagesize()-1) : start+uintptr(len(part))])
		}
	}
}

func address(data []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(data))) }
