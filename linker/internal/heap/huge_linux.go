package heap

import "syscall"

const hasHugePages = true

func adviseHugePages(block []byte) {
	_ = syscall.Madvise(block, syscall.MADV_HUGEPAGE) // only advice
}
