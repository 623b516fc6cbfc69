// Package outfile writes a command's output files so that each appears whole or not at all.
//
// Commit writes every output under a temporary name in its own folder, and renames them only when
// all have been written. Check is called before that, and refuses an output that would overwrite an
// input or another output.
package outfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/support/interrupt"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

// Stdout is the path that stands for standard output.
const Stdout = "-"

// minReserved is the file size from which it saves time to reserve disk space before writing.
const minReserved = 1 << 20

// A File is an output and the function that produces it.
type File struct {
	Path      string
	Write     func(io.Writer) error
	pieces    [][]byte // the contents, if there is no Write
	isProgram bool
}

// Bytes returns the File that holds these pieces, one after another.
func Bytes(path string, pieces ...[]byte) File {
	return File{Path: path, pieces: pieces}
}

// Commit writes every file under a temporary name, calls verify, and only then
// renames them. A failure before that leaves all the old files as they were. A file keeps the mode of the one that it replaces.
// Devices and pipes cannot be replaced, so they are written directly, after verify.
func Commit(files []File, stdout io.Writer, verify func() error) error {
	var streams []File
	var pending []*replacement
	defer func() {
		for _, r := range pending {
			if !r.isDone {
				os.Remove(r.temporary)
			}
			r.release()
		}
	}()
	for _, f := range files {
		path, replaceable := destination(f.Path)
		if !replaceable {
			streams = append(streams, f)
			continue
		}
		dir, _ := filepath.Split(path)
		r := &replacement{name: f.Path, path: path, temporary: dir + ".cudalink-" + strconv.FormatUint(rand.Uint64(), 36)}
		mode, keepsMode := f.mode(), false
		if old, err := os.Stat(path); err == nil && !f.isProgram {
			mode, keepsMode = old.Mode().Perm(), true
		}
		file, err := r.create(mode)
		if err != nil {
			return failure(f.Path, err)
		}
		pending = append(pending, r)
		if keepsMode {
			_ = file.Chmod(mode) // this undoes the umask; a file system that refuses it has no modes to keep
		}
		if size := f.size(); size >= minReserved {
			reserve(file, size)
		}
		if err := f.writeAndClose(file); err != nil {
			return err
		}
	}
	if err := verify(); err != nil {
		return err
	}
	for _, f := range streams {
		if f.Path != Stdout {
			if err := f.append(0); err != nil {
				return err
			}
		} else if err := f.writeContents(stdout); err != nil {
			return failure("standard output", err)
		}
	}
	if len(streams) > 0 { // they may have been written straight from the inputs
		if err := verify(); err != nil {
			return err
		}
	}
	return interrupt.Postpone(func() error { // so that a signal leaves all the old files or all the new ones
		for _, r := range pending {
			if err := replace(r.temporary, r.path); err != nil {
				return failure(r.name, err)
			}
			r.isDone = true
		}
		return nil
	})
}

// Append adds to the end of a file, which it makes if there is none.
func Append(path string, data []byte) error { return Bytes(path, data).append(os.O_CREATE) }

type replacement struct {
	name      string // as the user gave it
	path      string
	temporary string
	isDone    bool
	release   func()
}

// create opens the temporary file, and sees to it that a signal removes the file.
func (r *replacement) create(mode fs.FileMode) (file *os.File, err error) {
	r.release, err = interrupt.Guard(func() (err error) {
		file, err = os.OpenFile(r.temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
		return err
	}, func() {
		if os.Remove(r.temporary) != nil { // Windows removes no open file
			file.Close()
			os.Remove(r.temporary)
		}
	})
	return file, err
}

// Check fails if two outputs are one file, or if isInput says that an output is an input.
func Check(paths []string, isInput func(path string) bool) error {
	dirs := map[string][]string{} // the folders of the outputs so far, by base name
	for _, name := range paths {
		path, replaceable := destination(name)
		if !replaceable {
			continue
		}
		if isInput(path) {
			return fmt.Errorf("%s is both an input and an output", name)
		}
		dir, base := filepath.Split(path)
		if slices.ContainsFunc(dirs[base], func(other string) bool { return mapped.SameFile(dir+".", other+".") }) {
			return fmt.Errorf("%s is named as two different outputs", name)
		}
		dirs[base] = append(dirs[base], dir)
	}
	return nil
}

// destination returns the path of the file that an output replaces, and whether it can be replaced,
// which a device or a pipe cannot. It follows symbolic links, so that the link itself stays.
func destination(path string) (_ string, replaceable bool) {
	const maxLinks = 40
	if path == Stdout {
		return path, false
	}
	for range maxLinks {
		info, err := os.Lstat(path)
		if err != nil || info.Mode().IsRegular() {
			return path, true
		}
		next, err := os.Readlink(path)
		if err != nil || strings.HasPrefix(path, "/proc/") || strings.HasPrefix(path, "/dev/fd/") {
			break // these links stand for open files, not for paths
		}
		if dir, _ := filepath.Split(path); !filepath.IsAbs(next) {
			next = dir + next
		}
		path = next
	}
	return path, false
}

// mode returns the file's permissions, from which the system takes the umask.
func (f File) mode() fs.FileMode {
	const everyoneMayWrite = 0o666
	if f.isProgram {
		return fs.ModePerm
	}
	return everyoneMayWrite
}

func (f File) size() (size int) {
	for _, piece := range f.pieces {
		size += len(piece)
	}
	return size
}

func (f File) append(flags int) error {
	file, err := os.OpenFile(f.Path, os.O_WRONLY|os.O_APPEND|flags, f.mode())
	if err != nil {
		return failure(f.Path, err)
	}
	return f.writeAndClose(file)
}

func (f File) writeAndClose(file *os.File) error {
	err := f.writeContents(file)
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return failure(f.Path, err)
}

func (f File) writeContents(w io.Writer) error {
	if f.Write == nil {
		return writePieces(w, f.pieces)
	}
	const bufferSize = 64 << 10
	buffer := bufio.NewWriterSize(w, bufferSize)
	if err := f.Write(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// writeEach is writePieces with a call for each piece.
func writeEach(w io.Writer, pieces [][]byte) error {
	for _, piece := range pieces {
		if _, err := w.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

// failure returns an error that names the output, and not its temporary file.
func failure(name string, err error) error {
	if err == nil {
		return nil
	}
	var pathErr *fs.PathError
	var linkErr *os.LinkError
	if errors.As(err, &pathErr) {
		err = pathErr.Err
	} else if errors.As(err, &linkErr) {
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", name, err)
}
