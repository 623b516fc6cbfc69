package fatbin

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

// Where the parts of grouped's result lie.
const (
	groupAt     = headerSize
	directoryAt = groupAt + imageHeaderSize
	firstAt     = directoryAt + atMembers
	secondAt    = firstAt + imageHeaderSize
)

// grouped returns a fatbin of one group, whose two members are the halves of text.
func grouped(t testing.TB) []byte {
	half := len(text) / 2
	directory := le.AppendUint32(le.AppendUint32(nil, 2), atMembers+2*imageHeaderSize)
	for i := range 2 {
		member := stored(0, text[:half], 0)[headerSize:][:imageHeaderSize]
		le.PutUint32(member[atMemberOffset:], uint32(i*half))
		directory = append(directory, member...)
	}
	b := slices.Insert(stored(flagZstd, compressed(t)[flagZstd], uint64(len(text))), directoryAt, directory...)
	le.PutUint64(b[atBodySize:], uint64(len(b)-headerSize))
	le.PutUint16(b[groupAt+atKind:], uint16(kindGroup))
	le.PutUint32(b[groupAt+atImageHeaderSize:], uint32(imageHeaderSize+len(directory)))
	le.PutUint32(b[groupAt+atOptions:], imageHeaderSize)
	le.PutUint32(b[groupAt+atCodeVersion:], groupVersion)
	return b
}

func TestMembersAreTheGroupsParts(t *testing.T) {
	fatbins, err := Parse(grouped(t))
	if err != nil {
		t.Fatal(err)
	}
	var joined []byte
	for _, m := range fatbins[0].Images {
		code, err := m.Code()
		if err != nil {
			t.Fatal(err)
		}
		joined = append(joined, code...)
	}
	if !bytes.Equal(joined, text) {
		t.Errorf("got %q", joined)
	}
}

func TestDamagedGroups(t *testing.T) {
	const vast = 1<<32 - 1
	for _, c := range []struct {
		at    int
		value uint32
		want  string
	}{
		{groupAt + atCodeVersion, 2, "of version 2"},
		{groupAt + atOptions, 0, "no directory"},
		{groupAt + atOptions, vast, "no directory"},
		{groupAt + atFullSize, 8, "lies outside"},
		{directoryAt + atDirectorySize, vast, "a directory of"},
		{directoryAt + atMemberCount, 1, "unexplained"},
		{directoryAt + atMemberCount, vast, "runs past"},
		{firstAt + atOptions, vast, "runs past"},
		{secondAt + atName, imageHeaderSize, "runs past"},
		{firstAt + atFlags, flagLZ4, "compressed twice"},
		{secondAt + atMemberOffset, 0, "overlaps"},
		{secondAt + atMemberOffset, vast, "lies outside"},
		{secondAt + atPayloadSize, vast, "lies outside"},
	} {
		b := grouped(t)
		le.PutUint32(b[c.at:], c.value)
		if _, err := Parse(b); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%d at %d: got %v, want %q", c.value, c.at, err, c.want)
		}
	}
}
