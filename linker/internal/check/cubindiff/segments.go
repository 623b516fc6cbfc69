package cubindiff

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
	"slices"
)

// A segment is described by the sections that it holds, whose order and padding may differ. So its
// start and its sizes are given by how far they are from what those sections, as they lie, need.
type segment struct {
	elf.Prog64
	held                        []*section
	early, longer, longerFilled int64
}

func (p segment) String() string {
	var held []string
	for _, s := range p.held {
		if !s.removed {
			held = append(held, s.key.String())
		}
	}
	slices.Sort(held)
	return fmt.Sprintf("%v with flags %#x at %#x and %#x, aligned to %d, with %+d bytes before, %+d after and %+d of zeros beyond what it holds: %s",
		elf.ProgType(p.Type), p.Flags, p.Vaddr, p.Paddr, p.Align, p.early, p.longer, p.longerFilled, held)
}

// segmentFacts leaves out a segment if exceptions have removed all that it holds.
func (f *file) segmentFacts() (facts []string) {
	for _, p := range f.segments {
		if p.held == nil || slices.ContainsFunc(p.held, func(s *section) bool { return !s.removed }) {
			facts = append(facts, p.String())
		}
	}
	return facts
}

func (f *file) readSegments() {
	table := f.bytesAt("the segment table", f.header.Phoff, uint64(f.header.Phnum)*segmentHeaderSize)
	for row := range slices.Chunk(table, segmentHeaderSize) {
		var p segment
		binary.Decode(row, le, &p.Prog64) // cannot fail: the row is whole
		start, end, zeros := f.header.Phoff, f.header.Phoff+uint64(len(table)), uint64(0)
		if p.held = f.heldBy(p.Prog64); p.held != nil {
			start, end, zeros = bounds(p.held)
		}
		p.early, p.longer, p.longerFilled = int64(start-p.Off), int64(p.Off+p.Filesz-end), int64(p.Memsz-p.Filesz-zeros)
		f.segments = append(f.segments, p)
	}
}

// heldBy returns the loaded sections that start in a segment. Those of zeros may start at the end of a writable one.
func (f *file) heldBy(p elf.Prog64) (held []*section) {
	writable := elf.ProgFlag(p.Flags)&elf.PF_W != 0
	for s := range f.all() {
		if !s.has(elf.SHF_ALLOC) || s.has(flagMercury) || s.Off < p.Off {
			continue
		}
		if at := s.Off - p.Off; s.kind == elf.SHT_NOBITS && writable && at <= p.Filesz || s.kind != elf.SHT_NOBITS && s.Size > 0 && at < p.Filesz {
			held = append(held, s)
		}
	}
	return held
}

// bounds returns where some sections start and end in the file, and how many zeros follow in memory.
func bounds(sections []*section) (start, end, zeros uint64) {
	start = sections[0].Off
	for _, s := range sections {
		start, end = min(start, s.Off), max(end, s.Off+uint64(len(s.data)))
		if s.kind == elf.SHT_NOBITS {
			zeros = alignUp(zeros, s.Addralign) + s.Size
		}
	}
	return start, end, zeros
}

func alignUp(n, align uint64) uint64 {
	align = max(align, 1)
	return (n + align - 1) / align * align
}
