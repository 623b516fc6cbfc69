//go:build !unix

package mapped

import (
	"errors"
	"os"
	"path/filepath"
)

// An ID is the same for every path to one file.
type ID struct{ path string }

type handle = *os.File

func open(path string) (handle, status, error) {
	info, err := stat(path)
	if err != nil {
		return nil, info, err
	}
	file, err := os.Open(path)
	return file, info, err
}

func statusOfOpen(_ handle, path string) (status, error) { return stat(path) }

func stat(path string) (status, error) {
	info, err := os.Stat(path)
	if err != nil {
		return status{}, err
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return status{ID{path}, info.Size(), info.ModTime().UnixNano(), info.Mode().IsRegular()}, nil
}

func mapFile(handle, int) ([]byte, error) {
	return nil, errors.ErrUnsupported
}

func unmap([]byte) {}

func evict([]byte) {}
