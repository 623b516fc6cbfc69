//go:build !linux

package outfile

import "os"

func replace(temporary, path string) error {
	return os.Rename(temporary, path)
}
