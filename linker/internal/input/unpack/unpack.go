// Package unpack turns an archive into the files that it stands for, through
// thin members and nested archives.
package unpack

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// MaxDepth is how deep archives may be nested.
const MaxDepth = 64

// A Leaf is a file or a member that is not itself an archive.
type Leaf struct {
	Name    string // "lib.a:member.o"
	Member  string // the last part of Name
	Archive string // the name of the archive that directly holds it, if any
	Data    []byte
	Path    string // of the file that holds Data
	Origin  int    // of its member's header, if that file is an archive
}

// Key returns a value that is the same however the same bytes were reached, or nil for no bytes.
func (l *Leaf) Key() *byte {
	if len(l.Data) == 0 {
		return nil
	}
	return &l.Data[0]
}

// A Walker unpacks archives.
type Walker struct {
	Files *mapped.Set
	// Root, if set, is put before the absolute paths of thin members.
	Root string
	// Admit, if set, may refuse a thin member before it is opened.
	Admit func(archive, path string) error
	// Opened, if set, is told each thin member's path, in order.
	Opened func(path string)
	// KeepEmbedded makes a leaf of an archive that is stored inside another.
	KeepEmbedded bool
}

// Leaves returns the leaves of a file in order: the file itself, unless it is an archive.
func (w Walker) Leaves(file mapped.File) ([]Leaf, error) {
	top := Leaf{Name: file.Path, Member: file.Path, Data: file.Data, Path: file.Path}
	if !ar.Is(top.Data) {
		return []Leaf{top}, nil
	}
	state := walk{Walker: w, parsed: map[*byte]*ar.Archive{}, open: map[*byte]bool{}}
	err := state.descend(top, 1)
	return state.leaves, err
}

type walk struct {
	Walker
	leaves []Leaf
	parsed map[*byte]*ar.Archive
	open   map[*byte]bool // true while an archive is being walked, false afterwards
}

func (w *walk) descend(archive Leaf, depth int) error {
	if open, seen := w.open[archive.Key()]; open {
		return fmt.Errorf("%s: thin archives form a cycle: this member is an archive that names it", archive.Name)
	} else if seen {
		return nil
	}
	if depth > MaxDepth {
		return fmt.Errorf("%s: archives are nested more than %d deep", archive.Name, MaxDepth)
	}
	members, err := w.members(archive)
	if err != nil {
		return err
	}
	w.open[archive.Key()] = true
	for _, m := range members {
		if !ar.Is(m.Data) || w.KeepEmbedded && m.Origin != 0 {
			w.leaves = append(w.leaves, m)
		} else if err := w.descend(m, depth+1); err != nil {
			return err
		}
	}
	w.open[archive.Key()] = false
	return nil
}

func (w *walk) parse(archive Leaf) (*ar.Archive, error) {
	if a := w.parsed[archive.Key()]; a != nil {
		return a, nil
	}
	a, err := ar.Parse(archive.Data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", archive.Name, err)
	}
	w.parsed[archive.Key()] = a
	return a, nil
}

// members returns the direct members of an archive, with their contents.
func (w *walk) members(archive Leaf) ([]Leaf, error) {
	a, err := w.parse(archive)
	if err != nil {
		return nil, err
	}
	members := make([]Leaf, len(a.Members))
	for i := range a.Members {
		members[i] = archive.child(&a.Members[i])
	}
	if !a.Thin {
		return members, nil
	}
	if err := w.openThin(archive, members); err != nil {
		return nil, err
	}
	for i, m := range a.Members {
		if w.Opened != nil {
			w.Opened(members[i].Path)
		}
		if m.Origin != 0 {
			if members[i], err = w.flattened(members[i], m.Origin); err != nil {
				return nil, err
			}
		}
	}
	return members, nil
}

func (l *Leaf) child(m *ar.Member) Leaf {
	return Leaf{Name: l.Name + ":" + m.Name, Member: m.Name, Archive: l.Member, Data: m.Data, Path: l.Path, Origin: m.Offset}
}

// openThin reads the files that a thin archive's members name.
func (w *walk) openThin(archive Leaf, members []Leaf) error {
	return parallel.Try(len(members), func(i int) error {
		m := &members[i]
		m.Path, m.Origin = w.MemberPath(archive.Path, m.Member), 0
		if w.Admit != nil {
			if err := w.Admit(archive.Name, m.Path); err != nil {
				return err
			}
		}
		file, err := w.Files.OpenRegular(m.Path)
		if err != nil {
			if errors.Is(err, fs.ErrNotExist) && isSymlink(archive.Path) {
				err = fmt.Errorf("%w (the archive is a symbolic link, and members are sought beside the link)", err)
			}
			return fmt.Errorf("%s: cannot open the thin member %s: %w", m.Name, m.Path, err)
		}
		m.Data = file.Data
		return nil
	})
}

// flattened returns the one member of a regular archive that a thin archive names.
func (w *walk) flattened(archive Leaf, origin int) (Leaf, error) {
	a, err := w.parse(archive)
	if err != nil {
		return Leaf{}, err
	}
	m := a.MemberAt(origin)
	if m == nil || a.Thin {
		return Leaf{}, fmt.Errorf("%s: no member is stored at offset %d; the archive has changed since the thin archive was made", archive.Name, origin)
	}
	return archive.child(m), nil
}

// MemberPath returns the path of the file that a thin archive's member names.
// It follows no symbolic link to the archive, which would lead out of a sandbox.
func (w Walker) MemberPath(archive, member string) string {
	dir, _ := filepath.Split(archive)
	if filepath.IsAbs(member) {
		dir = w.Root
	}
	if w.Root != "" {
		return filepath.Join(dir, member)
	}
	return dir + member // not cleaned, since ".." after a linked folder is not its parent
}

func isSymlink(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode()&fs.ModeSymlink != 0
}
