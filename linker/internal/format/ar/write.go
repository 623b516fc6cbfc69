package ar

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// An Entry is a member to be written.
type Entry struct {
	Name    string
	Data    []byte   // a thin archive records only its length
	Origin  int      // as in Member
	Symbols []string // for the index
}

// A Format says what kind of GNU archive to write.
type Format struct {
	Thin  bool
	Index bool
}

// maxSize is the largest number that a header's size field holds.
const maxSize = 9_999_999_999

// Write writes an archive that holds no time, owner or mode from the file system.
func Write(w io.Writer, format Format, entries []Entry) error {
	fields, names, err := nameFields(format, entries)
	if err != nil {
		return err
	}
	head := []byte(Magic)
	if format.Thin {
		head = []byte(ThinMagic)
	}
	var nameTable []byte
	if len(names) > 0 {
		nameTable = append(appendHeader(nil, nameTableName, "", len(names)), names...)
	}
	if format.Index && len(entries) > 0 {
		head = appendIndex(head, format, entries, len(nameTable))
	}
	if _, err := w.Write(append(head, nameTable...)); err != nil {
		return err
	}
	for i, e := range entries {
		parts := [][]byte{appendHeader(nil, fields[i], "644", len(e.Data))}
		if !format.Thin {
			parts = append(parts, e.Data, []byte("\n")[:len(e.Data)&1])
		}
		for _, part := range parts {
			if _, err := w.Write(part); err != nil {
				return err
			}
		}
	}
	return nil
}

// nameFields returns each header's name field, and the table of long names.
func nameFields(format Format, entries []Entry) (fields []string, names []byte, err error) {
	starts := map[string]int{}
	for _, e := range entries {
		switch {
		case e.Name == "" || len(e.Name) >= maxName-1 || strings.ContainsAny(e.Name, "\n\x00"):
			return nil, nil, fmt.Errorf("an archive cannot hold the name %q", e.Name)
		case uint64(len(e.Data)) > maxSize:
			return nil, nil, fmt.Errorf("%s is too large for an archive", e.Name)
		}
		field := e.Name + "/"
		if format.Thin || len(field) > nameWidth || strings.Contains(e.Name, "/") {
			start, known := starts[e.Name]
			if !known {
				start, starts[e.Name] = len(names), len(names)
				names = append(names, e.Name+"/\n"...)
			}
			field = "/" + strconv.Itoa(start)
			if e.Origin != 0 {
				field += ":" + strconv.Itoa(e.Origin)
			}
			if len(field) > nameWidth {
				return nil, nil, fmt.Errorf("the member at offset %d of %s lies too far in for a thin archive to name it", e.Origin, e.Name)
			}
		}
		fields = append(fields, field)
	}
	return fields, append(names, "\n"[:len(names)&1]...), nil
}

// appendIndex appends the index to the archive's magic string. The index has 64-bit offsets only if
// 32 bits are too few.
func appendIndex(magic []byte, format Format, entries []Entry, nameTableSize int) []byte {
	var offsets []uint64 // from the end of the index
	var symbols []byte
	next := uint64(nameTableSize)
	for _, e := range entries {
		for _, symbol := range e.Symbols {
			offsets = append(offsets, next)
			symbols = append(append(symbols, symbol...), 0)
		}
		next += headerSize
		if !format.Thin {
			next += uint64(even(len(e.Data)))
		}
	}
	symbols = append(symbols, "\x00"[:len(symbols)&1]...)

	size := func(width int) int { return (1+len(offsets))*width + len(symbols) }
	name, width := gnuIndexName, 4
	if next+uint64(len(magic)+headerSize+size(width)) > math.MaxUint32 {
		name, width = gnuIndex64Name, 8
	}
	out := appendHeader(magic, name, "0", size(width))
	appendWord := func(n uint64) {
		var word [8]byte
		binary.BigEndian.PutUint64(word[:], n)
		out = append(out, word[len(word)-width:]...)
	}
	end := uint64(len(out) + size(width))
	appendWord(uint64(len(offsets)))
	for _, offset := range offsets {
		appendWord(end + offset)
	}
	return append(out, symbols...)
}

// appendHeader appends a member's header. If mode is empty, the time and the owner are left blank
// too.
func appendHeader(b []byte, name, mode string, size int) []byte {
	zero := "0"
	if mode == "" {
		zero = ""
	}
	b = append(b, name+strings.Repeat(" ", nameWidth-len(name))...) // fmt would count runes
	return fmt.Appendf(b, "%-12s%-6s%-6s%-8s%-10d%s", zero, zero, zero, mode, size, headerEnd)
}
