package outfile

import (
	"io"
	"os"
	"path/filepath"
)

// LinkOrCopy makes a symbolic link to a file or a folder, and any folders that the link needs. Where that
// is not allowed, as for most users of Windows, it makes a copy.
func LinkOrCopy(original, link string) error {
	if err := os.MkdirAll(filepath.Dir(link), os.ModePerm); err != nil {
		return err
	}
	if err := os.Symlink(original, link); err == nil {
		if _, err := os.Lstat(link); err == nil { // Wine reports success, but makes nothing
			return nil
		}
	}
	if info, err := os.Stat(original); err == nil && info.IsDir() {
		return os.CopyFS(link, os.DirFS(original))
	}
	return CopyProgram(original, link)
}

// CopyProgram copies a file to a new one that anyone may run.
func CopyProgram(original, path string) error {
	from, err := os.Open(original)
	if err != nil {
		return err
	}
	defer from.Close()
	write := func(w io.Writer) error {
		_, err := io.Copy(w, from)
		return err
	}
	return Commit([]File{{Path: path, Write: write, isProgram: true}}, nil, func() error { return nil })
}
