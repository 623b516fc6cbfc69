package cubin

import (
	"debug/elf"
	"fmt"
	"math"

	"github.com/cudalink/cudalink/linker/internal/support/heap"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// MaxFileSize bounds a written cubin. A fatbin cannot hold a larger one.
const MaxFileSize = 1 << 32

const tableAlign = 8

// AlignUp rounds n up to a multiple of align, which may be zero.
func AlignUp(n uint64, align uint32) uint64 {
	unit := uint64(max(align, 1))
	return (n + unit - 1) / unit * unit
}

// NeedsExtendedIndexes reports whether a file with this many sections needs a TypeSymtabIndex section.
func NeedsExtendedIndexes(sections int) bool {
	return sections >= int(elf.SHN_LORESERVE)
}

// Put writes the symbol to a symbol table, at the given index. extended is the contents of that
// table's TypeSymtabIndex section, if it has one.
func (s *Symbol) Put(table, extended []byte, index int, nameOffset uint32) {
	section := s.Section
	if s.InSection() && section >= uint32(elf.SHN_LORESERVE) {
		le.PutUint32(extended[index*WordSize:], section)
		section = uint32(elf.SHN_XINDEX)
	}
	entry := table[index*SymbolSize:][:SymbolSize]
	le.PutUint32(entry, nameOffset)
	entry[4], entry[5] = s.Info, s.Other
	le.PutUint16(entry[6:], uint16(section))
	le.PutUint64(entry[8:], s.Value)
	le.PutUint64(entry[16:], s.Size)
}

// Create returns a cubin with these sections, after the null section and the
// table of section names, so that sections[0] has index FirstSection. Loaded
// sections must be adjacent: the read-only ones, then the writable ones.
//
// Each section's Data, which may be shorter than its Size, is copied, and then
// replaced by a view of the section in the cubin, for the caller to fill.
func Create(h Header, sections []*Section) ([]byte, error) {
	pieces, err := CreateInPieces(h, sections, nil)
	if err != nil {
		return nil, err
	}
	return pieces[0], nil
}

// A Loan is the whole contents of one section, in bytes that the cubin need not copy.
type Loan struct {
	Section int      // its position among the sections that are given to CreateInPieces
	Pieces  [][]byte // their sizes add up to the section's
}

// CreateInPieces is like Create, but the cubin is the pieces that it returns, one after another. The
// pieces of the loans are among those, and their sections get no view. The loans must be in the order
// of their sections, and no other section may share the bytes of such a section.
func CreateInPieces(h Header, sections []*Section, loans []Loan) ([][]byte, error) {
	const ownName = "\x00.shstrtab\x00"
	names := Section{Type: TypeStrtab, Align: 1, Size: uint64(len(ownName))}
	nameOffsets := make([]uint32, len(sections))
	for i, s := range sections {
		nameOffsets[i] = uint32(names.Size)
		names.Size += uint64(len(s.Name)) + 1
	}
	offsets, end := make([]uint64, len(sections)), headerSize+names.Size
	for i, s := range sections {
		if s.BytesOf != 0 {
			offsets[i] = offsets[s.BytesOf-FirstSection]
			continue
		}
		end = AlignUp(end, s.Align)
		offsets[i] = end
		if s.InFile() {
			end += s.Size
		}
	}
	count := uint64(FirstSection + len(sections))
	sectionTable := AlignUp(end, tableAlign)
	programTable := sectionTable + count*sectionHeaderSize
	var programs []segment
	if h.Type == elf.ET_EXEC {
		programs = segments(h, sections, offsets, programTable)
	}
	size := programTable + uint64(len(programs))*programHeaderSize
	if size > MaxFileSize {
		return nil, fmt.Errorf("the cubin would have %d bytes, but at most %d are possible", size, uint64(MaxFileSize))
	}

	// One block holds all the bytes that are not lent, so whatever follows a loan lies earlier in it than in the file.
	lent, lentBefore := uint64(0), make([]uint64, len(sections))
	for i, rest := 0, loans; i < len(sections); i++ {
		switch s := sections[i]; {
		case len(rest) > 0 && rest[0].Section == i:
			lentBefore[i], lent, rest = isLent, lent+s.Size, rest[1:]
		case s.BytesOf != 0:
			lentBefore[i] = lentBefore[s.BytesOf-FirstSection]
		default:
			lentBefore[i] = lent
		}
	}
	file := heap.Zeros(int(size - lent))
	h.put(file, sectionTable, count, programTable, len(programs))
	header := func(index int) []byte { return file[sectionTable-lent+uint64(index)*sectionHeaderSize:] }
	if NeedsExtendedIndexes(int(count)) {
		(&Section{Size: count}).putHeader(header(0), 0, 0)
	}
	names.putHeader(header(namesSection), 1, headerSize)
	text := file[headerSize:]
	copy(text, ownName)
	parallel.Ranges(len(sections), func(start, end int) {
		for i := start; i < end; i++ {
			s := sections[i]
			s.putHeader(header(FirstSection+i), nameOffsets[i], offsets[i])
			copy(text[nameOffsets[i]:], s.Name)
			if s.Type.inFile() && lentBefore[i] != isLent {
				view := file[offsets[i]-lentBefore[i]:][:s.Size:s.Size]
				copy(view, s.Data)
				s.Data = view
			}
		}
	})
	for i, p := range programs {
		p.put(file[programTable-lent+uint64(i)*programHeaderSize:])
	}
	return interleave(file, loans, sections, offsets), nil
}

// isLent marks a section that has no place in the cubin's own block.
const isLent = math.MaxUint64

// interleave cuts the cubin's own block at each loan, and puts the loan's pieces between the parts.
func interleave(block []byte, loans []Loan, sections []*Section, offsets []uint64) (pieces [][]byte) {
	end := uint64(0) // of the pieces so far
	for _, loan := range loans {
		start := offsets[loan.Section]
		if gap := start - end; gap > 0 {
			pieces, block = append(pieces, block[:gap]), block[gap:]
		}
		pieces, end = append(pieces, loan.Pieces...), start+sections[loan.Section].Size
	}
	return append(pieces, block)
}

// Indexes of the sections in a file made by Create.
const (
	namesSection = 1
	FirstSection = 2
)

func (h Header) put(file []byte, sectionTable, sections, programTable uint64, programs int) {
	copy(file, elf.ELFMAG)
	file[elf.EI_CLASS], file[elf.EI_DATA], file[elf.EI_VERSION] = byte(elf.ELFCLASS64), byte(elf.ELFDATA2LSB), byte(elf.EV_CURRENT)
	file[elf.EI_OSABI], file[elf.EI_ABIVERSION] = h.OSABI, h.ABI
	le.PutUint16(file[headerType:], uint16(h.Type))
	le.PutUint16(file[headerMachine:], uint16(machineCUDA))
	le.PutUint32(file[headerVersion:], h.Version)
	le.PutUint64(file[headerSectionTable:], sectionTable)
	le.PutUint32(file[headerFlags:], h.Flags)
	le.PutUint16(file[headerOwnSize:], headerSize)
	if programs > 0 {
		le.PutUint64(file[headerProgramTable:], programTable)
		le.PutUint16(file[headerProgramSize:], programHeaderSize)
		le.PutUint16(file[headerProgramCount:], uint16(programs))
	}
	le.PutUint16(file[headerSectionSize:], sectionHeaderSize)
	if !NeedsExtendedIndexes(int(sections)) {
		le.PutUint16(file[headerSectionCount:], uint16(sections))
	}
	le.PutUint16(file[headerNameSection:], namesSection)
}

func (s *Section) putHeader(entry []byte, name uint32, offset uint64) {
	const address = 0
	entry = AppendPair(entry[:0], name, uint32(s.Type))
	entry = appendLongs(entry, uint64(s.Flags), address, offset, s.Size)
	appendLongs(AppendPair(entry, s.Link, s.Info), uint64(s.Align), uint64(s.EntSize))
}

func appendLongs(data []byte, values ...uint64) []byte {
	for _, v := range values {
		data = le.AppendUint64(data, v)
	}
	return data
}
