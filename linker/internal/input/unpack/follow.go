package unpack

import (
	"path/filepath"
	"strings"
)

// Follow returns the file that a path leads to from a folder, by a path that has no ".." after a symbolic link.
// It goes as the system would if root were the root of the file system, except that a folder need not exist.
// It calls visit with each folder on the way, and with the folder that this leads to if it is a link.
// It does not follow the last part of the path.
func Follow(root, dir, path string, visit func(folder, real string)) string {
	parts := strings.Split(filepath.ToSlash(path), "/")
	last := len(parts) - 1
	root, dir = filepath.Clean(root), filepath.Clean(dir)
	for _, part := range parts[:last] {
		if part == ".." && dir == root {
			continue
		}
		folder := filepath.Join(dir, part)
		if real, err := filepath.EvalSymlinks(folder); err != nil {
			dir = folder
		} else {
			dir = real
			visit(folder, real)
		}
	}
	return filepath.Join(dir, parts[last])
}
