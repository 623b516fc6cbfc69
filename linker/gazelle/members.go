package gazelle

import (
	"fmt"
	"maps"
	"path"
	"path/filepath"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

// listMembers returns the files that a reader of an archive opens, through any
// nested thin archives. All paths are slash-separated and start at root.
func listMembers(root, archive string) ([]string, error) {
	var files mapped.Set
	defer files.Close()

	members := map[string]bool{}
	for pending := []string{archive}; len(pending) > 0; pending = pending[1:] {
		names, err := thinNames(&files, filepath.Join(root, pending[0]))
		if err != nil {
			if pending[0] != archive {
				err = fmt.Errorf("its member %s: %w", pending[0], err)
			}
			return nil, fmt.Errorf("%s: not imported: %w", archive, err)
		}
		for _, name := range names {
			member := path.Join(path.Dir(pending[0]), name)
			if path.IsAbs(name) || !filepath.IsLocal(member) {
				return nil, fmt.Errorf("%s: not imported: its member %s is outside the repository or has an absolute path; use cuda_archive_repository", archive, name)
			}
			if !members[member] && isArchiveName(member) {
				pending = append(pending, member)
			}
			members[member] = true
		}
	}
	delete(members, archive)
	return slices.Sorted(maps.Keys(members)), nil
}

// thinNames returns the paths of a thin archive's members. It returns none for a regular archive.
func thinNames(files *mapped.Set, archive string) ([]string, error) {
	file, err := files.Open(archive)
	if err != nil {
		return nil, err
	}
	parsed, err := ar.Parse(file.Data)
	if err != nil || !parsed.Thin {
		return nil, err
	}
	names := make([]string, len(parsed.Members))
	for i, member := range parsed.Members {
		names[i] = member.Name
	}
	return names, nil
}
