package cubindiff

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
	"slices"
)

// A segment is a program header. Two linkers may order and pad sections differently, so offsets and
// sizes cannot be compared. A segment is described instead by the sections that it holds, and by
// its slack: the bytes before and after those sections in the file, and the zeros beyond theirs in
// memory.
type segment struct {
	elf.Prog64
	held                                []*section
	slackBefore, slackAfter, slackZeros int64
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
		elf.ProgType(p.Type), p.Flags, p.Vaddr, p.Paddr, p.Align, p.slackBefore, p.slackAfter, p.slackZeros, held)
}

// segmentFacts returns the segments as text. It leaves out a segment if exceptions have removed all
// its sections.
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
	for record := range slices.Chunk(table, segmentHeaderSize) {
		var p segment
		binary.Decode(record, le, &p.Prog64) // cannot fail: the entry is whole
		start, end, zeros := f.header.Phoff, f.header.Phoff+uint64(len(table)), uint64(0)
		if p.held = f.heldBy(p.Prog64); p.held != nil {
			start, end, zeros = bounds(p.held)
		}
		p.slackBefore, p.slackAfter, p.slackZeros = int64(start-p.Off), int64(p.Off+p.Filesz-end), int64(p.Memsz-p.Filesz-zeros)
		f.segments = append(f.segments, p)
	}
}

// heldBy returns the loaded sections that start in a segment. An SHT_NOBITS section may also start
// exactly at the end of a writable segment's bytes in the file.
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
