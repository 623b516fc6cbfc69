//go:build !unix

package mapped

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// An ID is the same for every path to one file.
type ID struct{ path string }

func identify(path string, _ fs.FileInfo) ID {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return ID{path}
}

func open(path string) (*os.File, fs.FileInfo, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	return withInfo(file)
}

func mapFile(*os.File, int) ([]byte, error) {
	return nil, errors.ErrUnsupported
}

func unmap([]byte) {}

func evict([]byte) {}
