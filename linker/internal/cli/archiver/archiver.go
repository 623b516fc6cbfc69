// Package archiver is "cudalink ar", which makes archives and says what they hold.
//
// "create" writes a regular or a thin archive whose bytes depend only on its members. "list" prints
// the members' names. "needs" prints the other files that a thin archive depends on, so that a
// build system can declare them as inputs. Package ar has the file format, and package unpack walks
// nested archives.
package archiver

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/argfile"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

const usage = `cudalink ar create [--thin] [--index] ARCHIVE FILE...   make an archive
cudalink ar list ARCHIVE                                list its members
cudalink ar needs ARCHIVE...                            list the files that thin archives need
`

// Run runs the command with the arguments after "ar".
func Run(args []string, files *mapped.Set, stdout io.Writer) error {
	args, err := (&argfile.Reader{Files: files}).Expand(args)
	if err != nil {
		return err
	}
	var lines []string
	switch {
	case len(args) == 1 && (args[0] == "--help" || args[0] == "-h"):
		_, err := io.WriteString(stdout, usage)
		return err
	case len(args) >= 2 && args[0] == "create":
		return create(args[1:], files, stdout)
	case len(args) == 2 && args[0] == "list":
		lines, err = list(files, args[1])
	case len(args) >= 2 && args[0] == "needs":
		lines, err = Needs(files, args[1:]...)
	default:
		return misuse()
	}
	if err != nil {
		return err
	}
	out := bufio.NewWriter(stdout)
	for _, line := range lines {
		fmt.Fprintln(out, line)
	}
	return out.Flush()
}

func misuse() error {
	return diag.Quote("cudalink ar has three forms", usage)
}

func open(files *mapped.Set, path string) (mapped.File, error) {
	file, err := files.Open(path)
	if err != nil {
		return file, fmt.Errorf("cannot open %s: %w", path, err)
	}
	return file, nil
}

func openArchive(files *mapped.Set, path string) (mapped.File, *ar.Archive, error) {
	file, err := open(files, path)
	if err != nil {
		return file, nil, err
	}
	archive, err := ar.Parse(file.Data)
	if err != nil {
		return file, nil, fmt.Errorf("%s: %w", path, err)
	}
	return file, archive, nil
}

// list returns the members' names as GNU ar prints them. The members of a thin archive need not
// exist. The exception is a member that lies inside a regular archive, since only that archive has
// its name.
func list(files *mapped.Set, path string) ([]string, error) {
	_, archive, err := openArchive(files, path)
	if err != nil {
		return nil, err
	}
	var names []string
	flattened := map[string]*ar.Archive{}
	for _, m := range archive.Members {
		name := m.Name
		if archive.Thin {
			name = unpack.Walker{}.MemberPath(path, name)
		}
		if m.Origin != 0 {
			if flattened[name] == nil {
				if _, flattened[name], err = openArchive(files, name); err != nil {
					return nil, fmt.Errorf("%s: %w", path, err)
				}
			}
			inner := flattened[name].MemberAt(m.Origin)
			if inner == nil {
				return nil, fmt.Errorf("%s: %s has no member at offset %d", path, name, m.Origin)
			}
			name = inner.Name
		}
		names = append(names, name)
	}
	return names, nil
}

// Needs returns the other files that must be opened to read some archives. It lists each once, in
// the order of the members.
func Needs(files *mapped.Set, archives ...string) ([]string, error) {
	var paths []string
	listed := map[string]bool{}
	walker := unpack.Walker{Files: files, Opened: func(path string) {
		if path = tidy(path); !listed[path] {
			listed[path], paths = true, append(paths, path)
		}
	}}
	for _, path := range archives {
		file, _, err := openArchive(files, path)
		if err != nil {
			return nil, err
		}
		if _, err := walker.Leaves(file); err != nil {
			return nil, err
		}
	}
	return paths, nil
}

// tidy cleans a path, unless the clean path leads to another file. That can happen when ".."
// follows a symbolic link to a folder.
func tidy(path string) string {
	clean := filepath.Clean(path)
	if clean == path || mapped.SameFile(path, clean) {
		return clean
	}
	return path
}
