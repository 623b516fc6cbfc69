// Package unpack turns an archive into the flat list of the objects that it holds.
//
// A regular archive stores its members. A thin archive stores only their paths, so its members are
// opened here. A member of either kind may be another archive. The walk is depth first and keeps the
// members' order. It enters each archive once, and refuses thin archives that form a cycle.
//
// No member is copied: its bytes are a view of the file that holds it. So the address of the first
// byte identifies a member, by whatever path it was reached.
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

// A Leaf is an input file or an archive member that is not itself an archive.
type Leaf struct {
	Name    string // for messages, such as "lib.a:member.o"
	Member  string // the last part of Name, such as "member.o"
	Archive string // the name of the archive that directly holds it, if any
	Data    []byte
	Path    string // the file that holds Data
	Origin  int    // the offset of the member's header in that file, or zero if Data is the whole file
}

// Key identifies the leaf's bytes: two leaves have the same key if they are the same file or the
// same member, even if different paths led to them. An empty leaf has the key nil.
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
	// Opened, if set, is called with each thin member's path, in order.
	Opened func(path string)
	// KeepEmbedded makes the walk return an archive that is stored inside another as a leaf,
	// without unpacking it.
	KeepEmbedded bool
}

// Leaves returns the leaves of an archive, in order. Any other file is its own only leaf.
func (w Walker) Leaves(file mapped.File) ([]Leaf, error) {
	top := Leaf{Name: file.Path, Member: file.Path, Data: file.Data, Path: file.Path}
	if !ar.Is(top.Data) {
		return []Leaf{top}, nil
	}
	state := walk{Walker: w, parsed: map[*byte]*ar.Archive{}, open: map[*byte]bool{}}
	err := state.descend(top, 1)
	return state.leaves, err
}

// A walk is the state of one call of Leaves. Its maps are indexed by the archives' keys.
type walk struct {
	Walker
	leaves []Leaf
	parsed map[*byte]*ar.Archive
	open   map[*byte]bool // true while an archive is being walked, false afterwards
}

// descend appends the leaves of an archive, unless the walk has been through that archive already.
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

// openThin opens the file at each member's path, and sets the member's Path and Data.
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

// flattened returns the member whose header is at the offset origin in a regular archive. When
// GNU ar adds a regular archive to a thin one, it records each member as the regular archive's
// path and such an offset.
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

// MemberPath returns the path of a thin member's file. A relative member is sought beside the
// archive's path as given. If that path is a symbolic link it is not followed, because in a sandbox
// it would lead outside.
func (w Walker) MemberPath(archive, member string) string {
	dir, _ := filepath.Split(archive)
	if filepath.IsAbs(member) {
		dir = w.Root
	}
	if w.Root != "" {
		return Follow(w.Root, dir, member, func(_, _ string) {})
	}
	// The path is not cleaned: if dir is a symbolic link, "dir/.." is not the folder that holds dir.
	return dir + member
}

func isSymlink(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode()&fs.ModeSymlink != 0
}
