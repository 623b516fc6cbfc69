package cubindiff

import (
	"bytes"
	"slices"
)

// The debug tables that hold offsets in SASS. An exception cuts such a table up by function, so
// that it excuses only the functions that nvlink got wrong.
const (
	frames         = ".debug_frame"
	sourceLines    = ".debug_line"
	ptxLines       = ".nv_debug_line_sass"
	registerRanges = ".nv_debug_info_reg_sass"
	debugInfo      = ".debug_info"
	locations      = ".debug_loc"
)

var pieceTables = []string{frames, sourceLines, ptxLines}

// A piece is a part of a debug table: one function's frame, one function's line sequence, or the
// header of a unit of a line table.
type piece struct {
	function    *symbol // nil in a header, and in a frame that has lost its relocation
	isHeader    bool
	bytes       []byte
	relocations []*relocation
	start       uint64 // in the section
}

// A table is a section of frames or of lines, cut into pieces.
type table struct {
	section, relocations *section
	pieces               []*piece
}

func (t *table) drop(selected func(*piece) bool) { t.pieces = slices.DeleteFunc(t.pieces, selected) }

// editPieces cuts one debug table of both cubins into pieces, lets edit change them, and joins them
// again. It does nothing unless both tables are well formed.
func (p *pair) editPieces(name string, edit func(theirs, ours *table)) {
	theirs, ours := p.theirs.cut(name), p.ours.cut(name)
	if theirs == nil || ours == nil {
		return
	}
	edit(theirs, ours)
	theirs.join()
	ours.join()
}

// cut cuts a debug table into pieces. It returns nil if there is no such section, or it is not well
// formed.
func (f *file) cut(name string) *table {
	t := &table{section: f.named(name)}
	if t.section == nil {
		return nil
	}
	t.relocations = t.section.relocations()
	relocations := byOffset(t.relocations)
	var starts []uint64
	var ok bool
	data := slices.Clone(t.section.bytes)
	headers := map[uint64]bool{}
	if name == frames {
		starts, ok = frameStarts(data)
	} else {
		starts, ok = lineStarts(data, relocations, headers)
	}
	if !ok || len(relocations) > 0 && relocations[len(relocations)-1].offset >= uint64(len(data)) {
		return nil
	}
	starts = append(starts, uint64(len(data)))
	for i, start := range starts[:len(starts)-1] {
		c := &piece{isHeader: headers[start], bytes: data[start:starts[i+1]], start: start}
		for ; len(relocations) > 0 && relocations[0].offset < starts[i+1]; relocations = relocations[1:] {
			r := *relocations[0]
			r.offset -= start
			if c.relocations = append(c.relocations, &r); r.target.isFunction() {
				c.function = r.target
			}
		}
		t.pieces = append(t.pieces, c)
	}
	return t
}

// join puts the pieces together again, and updates the offsets and lengths that depend on their
// positions.
func (t *table) join() {
	var data []byte
	var entries []entry
	for _, c := range t.pieces {
		start := uint64(len(data))
		for _, r := range c.relocations {
			moved := *r
			moved.offset += start
			entries = append(entries, &moved)
		}
		data = append(data, c.bytes...)
		if !c.isHeader && t.section.name == frames {
			moveFrame(data[start:], start-c.start)
		}
		c.start = start
	}
	end := uint64(len(data))
	for _, c := range slices.Backward(t.pieces) {
		if c.isHeader {
			le.PutUint32(data[c.start:], uint32(end-c.start-wordSize))
			end = c.start
		}
	}
	if t.section.bytes = data; t.relocations != nil {
		t.relocations.entries = entries
	}
}

// lineStarts returns the offset of each unit and each line sequence, and marks the units in
// headers. It finds a sequence by the relocation of the function address that the sequence starts
// with.
func lineStarts(data []byte, relocations []*relocation, headers map[uint64]bool) (starts []uint64, ok bool) {
	const setAddress = "\x00\x09\x02"
	for at := uint64(0); at < uint64(len(data)); {
		if uint64(len(data))-at < wordSize {
			return nil, false
		}
		end := at + wordSize + uint64(le.Uint32(data[at:]))
		if end > uint64(len(data)) {
			return nil, false
		}
		starts, headers[at] = append(starts, at), true
		for ; len(relocations) > 0 && relocations[0].offset < end; relocations = relocations[1:] {
			if r := relocations[0]; r.target.isFunction() {
				earliest := starts[len(starts)-1] + wordSize
				if r.offset < earliest || !bytes.HasSuffix(data[earliest:r.offset], []byte(setAddress)) {
					return nil, false
				}
				starts = append(starts, r.offset-uint64(len(setAddress)))
			}
		}
		at = end
	}
	return starts, true
}

// A rangeEntry is one function's part of .nv_debug_info_reg_sass. It lists the ranges of code in
// which the function's variables are in registers.
type rangeEntry struct {
	function string
	ranges   [][]byte // views of the section's bytes, each of a start and an end
}

func (e rangeEntry) clear() {
	for _, r := range e.ranges {
		clear(r)
	}
}

func (e rangeEntry) isEmpty() bool {
	return !slices.ContainsFunc(e.ranges, func(r []byte) bool { return le.Uint64(r) != 0 })
}

// registerRanges reads .nv_debug_info_reg_sass for an exception to change, or returns nil if it is
// not well formed. For each function the table has a name and a count of records. A record has a
// word, the name of a PTX register, its SASS register and a range of code.
func (f *file) registerRanges() (entries []rangeEntry) {
	const rangeAt, recordEnd = wordSize, 3 * wordSize // after the register's name
	s := f.named(registerRanges)
	if s == nil {
		return nil
	}
	for data := s.edit(); len(data) > 0; {
		name, rest, _ := bytes.Cut(data, []byte{0})
		if len(rest) < wordSize {
			return nil
		}
		e := rangeEntry{function: string(name)}
		data = rest[wordSize:]
		for range le.Uint32(rest) {
			_, record, _ := bytes.Cut(data[min(wordSize, len(data)):], []byte{0})
			if len(record) < recordEnd {
				return nil
			}
			e.ranges, data = append(e.ranges, record[rangeAt:recordEnd]), record[recordEnd:]
		}
		entries = append(entries, e)
	}
	return entries
}
