// Package ar reads and writes static archives.
//
// Parse reads the GNU, System V, BSD, Darwin, Microsoft and thin formats. It walks the members' headers
// and returns views of their contents, without copying. A thin archive holds only the paths of its
// members, and the caller opens those files. Write makes a GNU archive, regular or thin, whose
// bytes depend only on its members. docs/internals/containers.md describes the formats.
package ar

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// The first bytes of each kind of archive.
const (
	Magic     = "!<arch>\n"
	ThinMagic = "!<thin>\n"
)

// The layout of a member's header.
const (
	headerSize = 60
	nameWidth  = 16
	sizeStart  = 48
	sizeEnd    = 58
	headerEnd  = "`\n"
)

// The names of members that are tables or other metadata, and the marks that BSD adds to names.
const (
	gnuIndexName   = "/"
	gnuIndex64Name = "/SYM64/"
	nameTableName  = "//"
	bsdNamePrefix  = "#1/"
	bsdIndexName   = "__.SYMDEF"
	bsdIndex64Name = "__.SYMDEF_64"
	bsdSortedMark  = " SORTED"
	dependencyName = "__.LIBDEP"
)

// maxName limits the length of a member's name. Many headers can point to the same long name, so
// without a limit a small archive could take a great deal of memory.
const maxName = 4096

// An Archive is a parsed archive. Its tables and other metadata are not among its members.
type Archive struct {
	Thin    bool
	Members []Member

	index        index
	dependencies []byte // flags for the host's linker
}

// A Member is one file of an archive.
type Member struct {
	Name   string // in a thin archive, the path of a file
	Offset int    // of the member's header
	Data   []byte // a view of the archive's bytes; nil in a thin archive
	Size   int
	// Origin is not zero if this member of a thin archive lies inside a regular archive. Name is
	// then the path of that archive, and Origin is the offset of the member's header in it.
	Origin int
}

// Is reports whether data starts like an archive.
func Is(data []byte) bool {
	return bytes.HasPrefix(data, []byte(Magic)) || IsThin(data)
}

// IsThin reports whether data starts like a thin archive.
func IsThin(data []byte) bool {
	return bytes.HasPrefix(data, []byte(ThinMagic))
}

// Parse reads the members' headers. It does not touch their contents.
func Parse(data []byte) (*Archive, error) {
	if !Is(data) {
		return nil, errors.New("not an archive")
	}
	r := reader{data: data}
	r.archive.Thin = IsThin(data)
	for offset := len(Magic); offset < len(data); {
		end, err := r.member(offset)
		if err != nil {
			return nil, err
		}
		offset = even(end)
	}
	if r.archive.index.showsTruncation(&r.archive, len(data)) {
		return nil, fmt.Errorf("archive is truncated: it ends at offset %d, but its index lists later members", len(data))
	}
	if len(r.archive.Members) == 0 && len(r.names) > 0 && !bytes.HasPrefix(r.names, []byte(dependencyName)) {
		return nil, fmt.Errorf("archive is truncated: it ends at offset %d, before the members in its name table", len(data))
	}
	return &r.archive, nil
}

// Metadata returns the entries that a copy of the archive needs beside its members.
func (a *Archive) Metadata() []Entry {
	if a.dependencies == nil {
		return nil
	}
	return []Entry{{Name: dependencyName, Data: a.dependencies}}
}

// MemberAt returns the member whose header is at an offset, or nil.
func (a *Archive) MemberAt(offset int) *Member {
	i, found := slices.BinarySearchFunc(a.Members, offset, func(m Member, offset int) int {
		return cmp.Compare(m.Offset, offset)
	})
	if !found {
		return nil
	}
	return &a.Members[i]
}

type reader struct {
	data    []byte
	archive Archive
	names   []byte
}

// member reads the header at offset, and returns where the member's bytes end.
func (r *reader) member(offset int) (end int, err error) {
	rest := r.data[offset:]
	if len(rest) < headerSize {
		return 0, fmt.Errorf("archive is truncated: the header at offset %d has %d of its %d bytes", offset, len(rest), headerSize)
	}
	header, rest := rest[:headerSize], rest[headerSize:]
	if string(header[sizeEnd:]) != headerEnd {
		return 0, fmt.Errorf("bad member header at offset %d: it ends in %q, not %q", offset, header[sizeEnd:], headerEnd)
	}
	m := Member{Offset: offset}
	var ok bool
	if m.Size, ok = decimal(string(header[sizeStart:sizeEnd])); !ok {
		return 0, fmt.Errorf("bad member header at offset %d: the size %q is not a number", offset, header[sizeStart:sizeEnd])
	}
	field := strings.TrimRight(string(header[:nameWidth]), " ")
	nameSize, err := r.name(&m, field, rest)
	if err != nil {
		return 0, fmt.Errorf("bad member header at offset %d: %w", offset, err)
	}

	isTable := isTableName(field)
	end = offset + headerSize
	if isTable || !r.archive.Thin {
		if m.Size > len(rest) {
			return 0, fmt.Errorf("archive is truncated: member %q at offset %d has %d of its %d bytes", m.Name, offset, len(rest), m.Size)
		}
		end += m.Size
		m.Data = rest[nameSize:m.Size:m.Size]
		m.Size -= nameSize
	}

	switch name := strings.TrimSuffix(m.Name, bsdSortedMark); {
	case field == nameTableName:
		r.names = m.Data
	case isTable, name == bsdIndexName, name == bsdIndex64Name:
		if r.archive.index.kind == "" {
			r.archive.index = index{name, m.Data}
		}
	case m.Name == dependencyName:
		r.archive.dependencies = m.Data
	default:
		r.archive.Members = append(r.archive.Members, m)
	}
	return end, nil
}

// isTableName reports whether a name field is that of an index or of the name table. Microsoft's
// archives have further tables, with names such as /<ECSYMBOLS>/.
func isTableName(field string) bool {
	return field == gnuIndexName || field == gnuIndex64Name || field == nameTableName || strings.HasPrefix(field, "/<") && strings.HasSuffix(field, ">/")
}

// name fills in a member's name from the name field of its header. BSD stores a long name at the
// start of the member's data, and the result is the number of bytes that such a name takes.
func (r *reader) name(m *Member, field string, rest []byte) (size int, err error) {
	switch {
	case isTableName(field):
		m.Name = field
	case strings.HasPrefix(field, "/"):
		return 0, r.longName(m, field)
	case strings.HasPrefix(field, bsdNamePrefix) && field != bsdNamePrefix && !r.archive.Thin:
		size, ok := decimal(field[len(bsdNamePrefix):])
		if !ok || size > min(m.Size, maxName) {
			return 0, fmt.Errorf("the name %q does not fit in a member of %d bytes", field, m.Size)
		}
		m.Name = string(bytes.TrimRight(rest[:min(size, len(rest))], "\x00"))
		return size, nil
	default:
		m.Name = strings.TrimSuffix(field, "/")
	}
	return 0, nil
}

// longName looks a name up in the name table, given a field of the form "/start" or
// "/start:origin".
func (r *reader) longName(m *Member, field string) error {
	// GNU ar can leave the slash that ends a short name in the field's last column.
	startText, originText, nested := strings.Cut(strings.TrimSuffix(field[1:], "/"), ":")
	start, ok := decimal(startText)
	if nested && ok {
		m.Origin, ok = decimal(originText)
		ok = ok && r.archive.Thin
	}
	if !ok {
		return fmt.Errorf("the name %q is not an offset in the name table", field)
	}
	if start >= len(r.names) {
		return fmt.Errorf("the name %q is outside the name table of %d bytes", field, len(r.names))
	}
	name := r.names[start:min(start+maxName, len(r.names))]
	end := bytes.IndexAny(name, "\n\x00")
	if end < 0 {
		return fmt.Errorf("the name %q has no end in the name table", field)
	}
	if m.Name = strings.TrimSuffix(string(name[:end]), "/"); m.Name == "" {
		return fmt.Errorf("the name %q is empty in the name table", field)
	}
	return nil
}

// decimal reads a number that is padded with spaces.
func decimal(field string) (int, bool) {
	n, err := strconv.ParseUint(strings.Trim(field, " "), 10, strconv.IntSize-2)
	return int(n), err == nil
}

// even rounds an offset up to where a header may start.
func even(offset int) int {
	return offset + offset&1
}
