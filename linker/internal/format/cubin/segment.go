package cubin

import (
	"debug/elf"
	"slices"
)

// A segment is a program header. It has no address, because the driver chooses those.
type segment struct {
	kind       elf.ProgType
	flags      elf.ProgFlag
	offset     uint64
	fileSize   uint64
	memorySize uint64
}

// segments returns the program headers: one for code and constants, one for variables, and two
// (PT_PHDR and PT_LOAD) for the program header table itself. From sm_100 on, only code is
// executable, so the constants are in a separate segment.
func segments(h Header, sections []*Section, offsets []uint64, table uint64) []segment {
	const code, writable = elf.PF_R | elf.PF_X, elf.PF_R | elf.PF_W
	readOnly := code
	if h.SM() >= FirstMercurySM {
		readOnly = elf.PF_R
	}
	list := []segment{{kind: elf.PT_PHDR, flags: readOnly, offset: table}}
	var zeros uint64
	for i, s := range sections {
		if s.Flags&elf.SHF_ALLOC == 0 || s.Flags&FlagMercury != 0 {
			continue
		}
		flags := readOnly
		if s.Flags&elf.SHF_WRITE != 0 {
			flags = writable
		} else if s.Flags&elf.SHF_EXECINSTR != 0 {
			flags = code
		}
		if last := list[len(list)-1]; last.kind != elf.PT_LOAD || last.flags != flags {
			list = append(list, segment{kind: elf.PT_LOAD, flags: flags, offset: offsets[i]})
			zeros = 0
		}
		last := &list[len(list)-1]
		last.fileSize = offsets[i] - last.offset
		if s.Type.inFile() {
			last.fileSize += s.Size
		} else {
			zeros = AlignUp(zeros, s.Align) + s.Size
		}
		last.memorySize = last.fileSize + zeros
	}
	size := uint64(len(list)+1) * programHeaderSize
	list[0].fileSize, list[0].memorySize = size, size
	at := len(list)
	if h.SM() >= FirstMercurySM {
		at = 1
	}
	return slices.Insert(list, at, segment{elf.PT_LOAD, readOnly, table, size, size})
}

func (p segment) put(entry []byte) {
	const address = 0
	appendLongs(AppendPair(entry[:0], uint32(p.kind), uint32(p.flags)), p.offset, address, address, p.fileSize, p.memorySize, tableAlign)
}
