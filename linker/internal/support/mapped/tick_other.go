//go:build !linux

package mapped

func awaitNextTick(int64) {}
