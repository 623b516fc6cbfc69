package verify

import (
	"debug/elf"
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

var le = binary.LittleEndian

// checkLayout checks the file offsets of the sections, and that the segments load them.
func (c *checker) checkLayout(out *object, data []byte) {
	var header elf.Header64
	_, _ = binary.Decode(data, le, &header) // cannot fail: the cubin has been parsed
	if header.Ident[elf.EI_VERSION] != byte(elf.EV_CURRENT) || header.Entry != 0 || int(header.Ehsize) != binary.Size(header) {
		c.fail(Container, "the header has the ELF version %d, the entry point %#x and the size %d", header.Ident[elf.EI_VERSION], header.Entry, header.Ehsize)
	}
	if slices.Max(header.Ident[elf.EI_PAD:]) != 0 {
		c.fail(Container, "the header's padding is not zero")
	}
	var null elf.Section64
	_, _ = binary.Decode(data[header.Shoff:], le, &null)
	if header.Shnum == 0 { // numbers too large for the header are in the null section
		null.Size = 0
	}
	if header.Shstrndx == uint16(elf.SHN_XINDEX) {
		null.Link = 0
	}
	if null != (elf.Section64{}) {
		c.fail(Container, "section 0 is not the null section")
	}
	offsets := make([]uint64, len(out.Sections))
	for i := 1; i < len(offsets); i++ {
		var section elf.Section64
		s, fields := &out.Sections[i], data[header.Shoff+uint64(i)*uint64(unsafe.Sizeof(section)):]
		offsets[i] = le.Uint64(fields[unsafe.Offsetof(section.Off):])
		if address := le.Uint64(fields[unsafe.Offsetof(section.Addr):]); address != 0 {
			c.failContainer(s.Errorf("has the address %#x, but only the driver gives addresses", address))
		}
		if s.Data != nil && s.Size > 0 && (offsets[i] < uint64(header.Ehsize) || s.Align > 1 && offsets[i]%uint64(s.Align) != 0 && !s.IsMercury()) {
			c.failContainer(s.Errorf("is at %#x in the file, which is in the header or not aligned to %d", offsets[i], s.Align))
		}
	}
	if c.Partial {
		return
	}
	segments := make([]elf.Prog64, header.Phnum)
	if header.Phoff > uint64(len(data)) || int(header.Phentsize) != binary.Size(elf.Prog64{}) && len(segments) > 0 {
		c.fail(Container, "the header does not describe the table of segments")
	} else if size, err := binary.Decode(data[header.Phoff:], le, segments); err != nil {
		c.fail(Container, "the table of segments runs past the end of the file")
	} else {
		c.checkSegments(out, offsets, segments, extent{header.Phoff, header.Phoff + uint64(size)})
	}
}

// An extent is a range of offsets in the file.
type extent struct{ start, end uint64 }

// A load sums up the sections that one segment loads.
type load struct {
	extent
	zeros    uint64 // the bytes of its SHT_NOBITS sections
	align    uint64
	sections int
}

func (c *checker) checkSegments(out *object, offsets []uint64, segments []elf.Prog64, table extent) {
	if !slices.ContainsFunc(segments, func(p elf.Prog64) bool { return elf.ProgType(p.Type) == elf.PT_PHDR }) {
		c.fail(Container, "no segment describes the table of segments")
	}
	loads := make([]load, len(segments))
	for i := 1; i < len(offsets); i++ {
		s := &out.Sections[i]
		if s.Flags&elf.SHF_ALLOC == 0 || s.IsMercury() {
			continue
		}
		inFile := uint64(len(s.Data))
		n := segmentOf(segments, s, extent{offsets[i], offsets[i] + inFile})
		if n < 0 {
			if s.Size > 0 {
				c.fail(Container, "no segment with the right flags loads section %s", s.Name)
			}
			continue
		}
		l := &loads[n]
		if l.sections++; l.sections == 1 {
			l.start = offsets[i]
		}
		l.start, l.end, l.align = min(l.start, offsets[i]), max(l.end, offsets[i]+inFile), max(l.align, uint64(s.Align))
		if s.Data == nil {
			l.zeros = cubin.AlignUp(l.zeros, s.Align) + s.Size
		}
	}
	for n, p := range segments {
		own, kind := extent{p.Off, p.Off + p.Filesz}, elf.ProgType(p.Type)
		switch l := &loads[n]; {
		case kind != elf.PT_LOAD && kind != elf.PT_PHDR, p.Vaddr != 0, p.Paddr != 0, p.Memsz < p.Filesz, !cubin.ValidAlign(p.Align), elf.ProgFlag(p.Flags)&^(elf.PF_W|elf.PF_X) != elf.PF_R:
			c.fail(Container, "segment %d has an impossible type, address, size, alignment or flags", n)
		case own == table && p.Memsz == p.Filesz && elf.ProgFlag(p.Flags)&elf.PF_W == 0, kind == elf.PT_LOAD && p.Memsz == 0:
		case kind == elf.PT_PHDR || l.sections == 0:
			c.fail(Container, "segment %d holds neither sections nor the table of segments", n)
		case l.start-own.start >= max(l.align, 1) || own.end-l.end >= max(l.align, 1):
			c.fail(Container, "segment %d spans %#x to %#x, but its sections span %#x to %#x", n, own.start, own.end, l.start, l.end)
		case p.Memsz-p.Filesz-l.zeros >= max(l.align, 1): // if there is too little room, the difference wraps around
			c.fail(Container, "segment %d has room for %d bytes of zeros, but its sections need %d", n, p.Memsz-p.Filesz, l.zeros)
		}
	}
}

// segmentOf returns the index of the segment that loads a section, or -1.
func segmentOf(segments []elf.Prog64, s *cubin.Section, at extent) int {
	for n, p := range segments {
		flags := elf.ProgFlag(p.Flags)
		suits := (flags&elf.PF_W != 0) == (s.Flags&elf.SHF_WRITE != 0) && (flags&elf.PF_X != 0 || s.Flags&elf.SHF_EXECINSTR == 0)
		if elf.ProgType(p.Type) == elf.PT_LOAD && suits && p.Off <= at.start && at.end-p.Off <= p.Filesz {
			return n
		}
	}
	return -1
}
