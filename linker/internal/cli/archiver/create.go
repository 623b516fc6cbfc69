package archiver

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

// create makes a new archive of some files. A file that is itself an archive contributes its
// members.
func create(args []string, files *mapped.Set, stdout io.Writer) error {
	var format ar.Format
	var paths []string
	for _, arg := range args {
		switch {
		case arg == "--thin":
			format.Thin = true
		case arg == "--index":
			format.Index = true
		case strings.HasPrefix(arg, "-"):
			return misuse()
		default:
			paths = append(paths, arg)
		}
	}
	if len(paths) == 0 {
		return misuse()
	}
	archive := paths[0]
	if err := checkReplaceable(archive); err != nil {
		return err
	}

	var entries []ar.Entry
	walker := unpack.Walker{Files: files, KeepEmbedded: format.Thin}
	for _, path := range paths[1:] {
		file, err := open(files, path)
		if err != nil {
			return err
		}
		leaves, err := walker.Leaves(file)
		if err != nil {
			return err
		}
		for _, leaf := range leaves {
			entry, err := newEntry(archive, format, leaf)
			if err != nil {
				return fmt.Errorf("%s: %w", leaf.Name, err)
			}
			entries = append(entries, entry)
		}
	}
	if err := outfile.Check([]string{archive}, files.Holds); err != nil {
		return err
	}
	write := func(w io.Writer) error { return ar.Write(w, format, entries) }
	return outfile.Commit([]outfile.File{{Path: archive, Write: write}}, stdout, files.CheckUnchanged)
}

// checkReplaceable refuses to replace a file that is not an archive, as when the archive's name was forgotten before *.o.
func checkReplaceable(archive string) error {
	if info, err := os.Stat(archive); err != nil || !info.Mode().IsRegular() || info.Size() == 0 || archive == outfile.Stdout {
		return nil
	}
	var own mapped.Set // the file is no input
	defer own.Close()
	old, err := open(&own, archive)
	if err == nil && !ar.Is(old.Data) {
		return diag.New(archive+" is not an archive, so it is not replaced", "the archive's name comes first: cudalink ar create ARCHIVE FILE...")
	}
	return err
}

func newEntry(archive string, format ar.Format, leaf unpack.Leaf) (entry ar.Entry, err error) {
	entry = ar.Entry{Name: filepath.Base(leaf.Member), Data: leaf.Data}
	if format.Thin {
		entry.Origin = leaf.Origin
		if entry.Name, err = thinName(archive, leaf.Path); err != nil {
			return entry, err
		}
	}
	if format.Index && !cubin.Is(leaf.Data) {
		entry.Symbols, err = hostobj.Definitions(leaf.Data)
	}
	if errors.Is(err, hostobj.ErrUnknownSymbols) {
		err = diag.New(err.Error(), "the host linker would not find them in the index; use the host compiler's own archiver, or leave out --index")
	}
	return entry, err
}

// thinName returns the name that a thin archive records for a file: the path from the archive's
// folder, or the absolute path if the file was given by one. It resolves symbolic links only if the
// path is wrong otherwise, because in a Bazel sandbox they lead to places where the file will not
// be later.
func thinName(archive, file string) (string, error) {
	if filepath.IsAbs(file) {
		return tidy(file), nil
	}
	dir, _ := filepath.Split(archive)
	name, err := relative(dir, file, func(path string) (string, error) { return path, nil })
	if err != nil || !mapped.SameFile(dir+name, file) {
		name, err = relative(dir, file, filepath.EvalSymlinks)
	}
	return filepath.ToSlash(name), err
}

// relative returns the path from a folder to a file, after passing both folders through resolve.
func relative(from, file string, resolve func(string) (string, error)) (string, error) {
	to, base := filepath.Split(file)
	dirs := [...]string{from, to}
	for i, dir := range dirs {
		if !filepath.IsAbs(dir) {
			here, err := filepath.Abs(".")
			if err != nil {
				return "", err
			}
			dir = here + string(filepath.Separator) + dir
		}
		var err error
		if dirs[i], err = resolve(dir); err != nil {
			return "", err
		}
	}
	return filepath.Rel(dirs[0], filepath.Join(dirs[1], base))
}
