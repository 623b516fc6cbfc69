package unpack

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

// A tree holds the contents of files, by their paths. "-> PATH" makes a symbolic link.
type tree map[string]string

func archive(format ar.Format, entries ...ar.Entry) string {
	var b strings.Builder
	if err := ar.Write(&b, format, entries); err != nil {
		panic(err)
	}
	return b.String()
}

// regular takes each member's name and then its contents.
func regular(members ...string) string {
	var entries []ar.Entry
	for pair := range slices.Chunk(members, 2) {
		entries = append(entries, ar.Entry{Name: pair[0], Data: []byte(pair[1])})
	}
	return archive(ar.Format{}, entries...)
}

func thin(paths ...string) string {
	var entries []ar.Entry
	for _, path := range paths {
		entries = append(entries, ar.Entry{Name: path})
	}
	return archive(ar.Format{Thin: true}, entries...)
}

// flattened returns a thin archive whose one member is stored at an offset in a regular archive.
func flattened(path string, origin int) string {
	return archive(ar.Format{Thin: true}, ar.Entry{Name: path, Origin: origin})
}

// leaves writes the tree to a new working folder, and returns NAME=CONTENTS for each leaf of its file "top".
func (files tree) leaves(t *testing.T, w Walker) ([]string, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for path, contents := range files {
		err := os.MkdirAll(filepath.Dir(path), 0o777)
		if target, isLink := strings.CutPrefix(contents, "-> "); isLink {
			err = errors.Join(err, os.Symlink(target, path))
		} else {
			err = errors.Join(err, os.WriteFile(path, []byte(contents), 0o666))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	w.Files = new(mapped.Set)
	defer w.Files.Close()
	top, err := w.Files.Open("top")
	if err != nil {
		t.Fatal(err)
	}
	leaves, err := w.Leaves(top)
	var list []string
	for _, l := range leaves {
		list = append(list, l.Name+"="+string(l.Data))
	}
	return list, err
}

func TestAnArchiveGivesItsLeavesInOrder(t *testing.T) {
	inner := regular("a.o", "A", "b.o", "B")
	parsed, err := ar.Parse([]byte(inner))
	if err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct {
		name   string
		files  tree
		walker Walker
		want   []string
	}{
		{"a file that is no archive is its own leaf", tree{"top": "A"}, Walker{}, []string{"top=A"}},
		{"an empty archive has no leaves", tree{"top": regular()}, Walker{}, nil},
		{"members of one name are both kept", tree{"top": regular("a.o", "1", "a.o", "2")}, Walker{}, []string{"top:a.o=1", "top:a.o=2"}},
		{"a nested archive is unpacked in its place", tree{"top": regular("x.o", "X", "in.a", inner, "y.o", "Y")}, Walker{},
			[]string{"top:x.o=X", "top:in.a:a.o=A", "top:in.a:b.o=B", "top:y.o=Y"}},
		{"a thin member is relative to its own archive", tree{"top": thin("sub/in.a"), "sub/in.a": thin("a.o"), "sub/a.o": "near", "a.o": "far"}, Walker{},
			[]string{"top:sub/in.a:a.o=near"}},
		{"a link to a thin archive is not followed", tree{"top": "-> real/lib.a", "real/lib.a": thin("a.o"), "real/a.o": "outside", "a.o": "beside"}, Walker{},
			[]string{"top:a.o=beside"}},
		{"the parent of a linked folder is its real parent",
			tree{"top": thin("link/in.a"), "link": "-> real/sub", "real/sub/in.a": thin("../a.o"), "real/a.o": "right", "a.o": "wrong"}, Walker{},
			[]string{"top:link/in.a:../a.o=right"}},
		{"an absolute thin member is sought under Root", tree{"top": thin("/build/a.o"), "root/build/a.o": "A"}, Walker{Root: "root"},
			[]string{"top:/build/a.o=A"}},
		{"a flattened member is one member of a regular archive", tree{"top": flattened("in.a", parsed.Members[1].Offset), "in.a": inner}, Walker{},
			[]string{"top:in.a:b.o=B"}},
		{"an archive that is reached twice is unpacked once", tree{"top": thin("in.a", "./in.a"), "in.a": inner}, Walker{},
			[]string{"top:in.a:a.o=A", "top:in.a:b.o=B"}},
		{"KeepEmbedded unpacks a thin member but not a stored one", tree{"top": thin("mid.a"), "mid.a": regular("in.a", inner)}, Walker{KeepEmbedded: true},
			[]string{"top:mid.a:in.a=" + inner}},
	} {
		t.Run(test.name, func(t *testing.T) {
			if got, err := test.files.leaves(t, test.walker); err != nil || !slices.Equal(got, test.want) {
				t.Errorf("got %q and %v, want %q", got, err, test.want)
			}
		})
	}
}

func TestAnErrorNamesTheMember(t *testing.T) {
	refuse := func(archive, path string) error { return errors.New(archive + " may not use " + path) }
	for _, test := range []struct {
		name   string
		files  tree
		walker Walker
		want   string
	}{
		{"a missing thin member", tree{"top": thin("a.o")}, Walker{}, "top:a.o: cannot open the thin member a.o"},
		{"a thin member that lies beside the link's target", tree{"top": "-> real/lib.a", "real/lib.a": thin("a.o"), "real/a.o": "A"}, Walker{},
			"members are sought beside the link"},
		{"a cycle of thin archives", tree{"top": thin("in.a"), "in.a": thin("top")}, Walker{}, "top:in.a:top: thin archives form a cycle"},
		{"a truncated nested archive", tree{"top": regular("in.a", ar.Magic+"cut")}, Walker{}, "top:in.a: "},
		{"a flattened member that has moved", tree{"top": flattened("in.a", 10), "in.a": regular("a.o", "A")}, Walker{},
			"top:in.a: no member is stored at offset 10"},
		{"a member that Admit refuses before it is opened", tree{"top": thin("absent.o")}, Walker{Admit: refuse}, "top may not use absent.o"},
	} {
		t.Run(test.name, func(t *testing.T) {
			if _, err := test.files.leaves(t, test.walker); err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want %q", err, test.want)
			}
		})
	}
}

func TestOpenedHearsOfEachThinMemberInOrder(t *testing.T) {
	var got []string
	files := tree{"top": thin("b.o", "sub/in.a"), "b.o": "B", "sub/in.a": thin("a.o"), "sub/a.o": "A"}
	_, err := files.leaves(t, Walker{Opened: func(path string) { got = append(got, path) }})
	if want := []string{"b.o", "sub/in.a", "sub/a.o"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}
