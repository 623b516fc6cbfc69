package driver

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/argfile"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// readBuildFiles reads what a build system says about the inputs: their Bazel labels
// (--input-labels), and the files that the members of thin archives may be (--declared-inputs).
func (c *command) readBuildFiles() error {
	hints := map[string]string{}
	if c.InputLabels != "" {
		lines, err := argfile.Lines(c.files, c.InputLabels)
		if err != nil {
			return err
		}
		c.Style.Labels = make(map[string]string, len(lines))
		for _, line := range lines {
			path, rest, ok := strings.Cut(line, "\t")
			if !ok {
				return fmt.Errorf("%s: the line %q has no tab between a path and a label", c.InputLabels, line)
			}
			label, hint, _ := strings.Cut(rest, "\t")
			if label = argfile.Tidy(label); !isLabel(label) && slices.ContainsFunc(strings.Split(line, "\t"), isLabel) {
				return fmt.Errorf("%s: in the line %q, the label must be the second field, after the path", c.InputLabels, line)
			}
			for _, path := range spellings(path) {
				c.Style.Labels[path], hints[path] = label, argfile.Tidy(hint)
			}
		}
		c.Load.RuntimeHint = hints[load.RuntimeFlag]
	}
	if c.DeclaredInputs == "" {
		return nil
	}
	paths, err := argfile.Lines(c.files, c.DeclaredInputs)
	declared := make(map[string]bool, len(paths))
	for _, path := range paths {
		for _, path := range spellings(path) {
			declared[filepath.Clean(path)] = true
		}
	}
	c.Load.Admit = func(input, archive, member string) error {
		if member = filepath.Clean(member); declared[member] {
			return nil
		}
		d := diag.New(fmt.Sprintf("%s: the thin member %s is not a declared input", archive, member))
		if hint := hints[input]; hint != "" {
			d.Notes = append(d.Notes, diag.Note{Text: expandHint(hint, member)})
		}
		return d
	}
	return err
}

// spellings returns the paths that a field may stand for. Spaces around it are more often an accident than part of a name.
func spellings(field string) [2]string { return [...]string{field, argfile.Tidy(field)} }

// isLabel reports whether a field is spelled like an absolute label of Bazel.
func isLabel(field string) bool {
	field = argfile.Tidy(field)
	return strings.HasPrefix(field, "//") && strings.Contains(field, ":") || strings.HasPrefix(field, "@") && strings.Contains(field, "//")
}

// expandHint replaces {member} with a member's path, and {member:DIR} with its path from DIR.
func expandHint(hint, member string) string {
	before, rest, opened := strings.Cut(hint, "{member")
	dir, after, closed := strings.Cut(rest, "}")
	if !opened || !closed {
		return hint
	}
	path := member
	if relative, err := filepath.Rel(strings.TrimPrefix(dir, ":"), member); err == nil {
		path = relative
	}
	return before + filepath.ToSlash(path) + expandHint(after, member)
}
