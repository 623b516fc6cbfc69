// Package argfile reads option files, such as @file, and files that list paths.
//
// It accepts UTF-8 and UTF-16, with Unix or Windows line endings, and splits arguments as a POSIX
// shell would. An option file may include others. A Reader detects cycles and limits the total
// work, so that such files cannot make a command run for ever.
package argfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

// Limits on option files that include other option files.
const (
	MaxDepth = 64
	MaxFiles = 10_000
	// MaxRereadSize bounds the bytes of files that are read more than once.
	MaxRereadSize = 4 << 20
)

// A Reader reads the option files of one command line.
type Reader struct {
	Files *mapped.Set

	open   []mapped.ID // the files being read, outermost first
	seen   map[mapped.ID]bool
	count  int
	reread int
}

// Expand replaces each @file with the arguments in that file.
func (r *Reader) Expand(args []string) ([]string, error) {
	var all []string
	var expand func(args []string) error
	expand = func(args []string) error {
		for _, arg := range args {
			if path, ok := strings.CutPrefix(arg, "@"); !ok {
				all = append(all, arg)
			} else if err := r.Read(path, expand); err != nil {
				return err
			}
		}
		return nil
	}
	err := expand(args)
	return all, err
}

// Read calls use with the arguments in a file. use may read further files.
func (r *Reader) Read(path string, use func(args []string) error) error {
	file, err := r.Files.Open(path)
	if err != nil {
		return fmt.Errorf("cannot open the option file %s: %w", path, err)
	}
	args, err := r.admit(file)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	r.open = append(r.open, file.ID)
	defer func() { r.open = r.open[:len(r.open)-1] }()
	return use(args)
}

func (r *Reader) admit(file mapped.File) ([]string, error) {
	if r.seen == nil {
		r.seen = map[mapped.ID]bool{}
	}
	if r.count++; r.seen[file.ID] {
		r.reread += len(file.Data)
	}
	r.seen[file.ID] = true
	switch {
	case slices.Contains(r.open, file.ID):
		return nil, errors.New("the option file includes itself")
	case len(r.open) >= MaxDepth:
		return nil, fmt.Errorf("option files are nested more than %d deep", MaxDepth)
	case r.count > MaxFiles:
		return nil, fmt.Errorf("more than %d option files are read", MaxFiles)
	case r.reread > MaxRereadSize:
		return nil, fmt.Errorf("option files are included again and again, for more than %d MiB", MaxRereadSize>>20)
	}
	text, err := Decode(file.Data)
	if err != nil {
		return nil, err
	}
	return Split(text)
}

// Lines returns the lines of a file that are not blank.
func Lines(files *mapped.Set, path string) ([]string, error) {
	file, err := files.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", path, err)
	}
	text, err := Decode(file.Data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	lines := strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
	return slices.DeleteFunc(lines, func(line string) bool { return strings.TrimSpace(line) == "" }), nil
}

// Tidy removes the spaces around a field of a line, and then the quotes that a spreadsheet puts around it.
func Tidy(field string) string {
	field = strings.TrimSpace(field)
	if len(field) >= len(`""`) && field[0] == '"' && field[len(field)-1] == '"' {
		return strings.ReplaceAll(field[1:len(field)-1], `""`, `"`)
	}
	return field
}
