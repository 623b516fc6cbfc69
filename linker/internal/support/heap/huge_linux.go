package heap

import "syscall"

const hasHugePages = true

func adviseHugePages(block []byte) {
	_ = syscall.Madvise(block, syscall.MADV_HUGEPAGE) // only advice
}

// mapHugePages returns nil if it fails.
func mapHugePages(size int) []byte {
	// The system aligns a mapping to huge pages only if its size is a multiple of theirs.
	whole := (size + hugePage - 1) / hugePage * hugePage
	block, err := syscall.Mmap(-1, 0, whole, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANONYMOUS)
	if err != nil {
		return nil
	}
	adviseHugePages(block)
	return block[:size:size]
}
