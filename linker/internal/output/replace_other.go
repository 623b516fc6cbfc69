//go:build !linux

package output

import "os"

func replace(temporary, path string) error {
	return os.Rename(temporary, path)
}
