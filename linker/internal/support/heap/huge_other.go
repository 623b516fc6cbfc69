//go:build !linux

package heap

const hasHugePages = false

func adviseHugePages([]byte) {}

func mapHugePages(int) []byte { return nil }
