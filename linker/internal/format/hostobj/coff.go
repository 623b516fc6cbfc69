package hostobj

import (
	"bytes"
	"debug/elf"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// This file reads COFF, the object format of Windows. nvcc gives its sections the same names there.

const coffX86_64 = 0x8664

// coffMachines gives the CPU of each value that may start a COFF object.
var coffMachines = [...]struct {
	coff uint16
	elf  elf.Machine
}{
	{coffX86_64, elf.EM_X86_64},
	{0xaa64, elf.EM_AARCH64},
	{0xa641, elf.EM_X86_64}, // ARM64EC, which links with code for x86-64
	{0x014c, elf.EM_386},
	{0x01c4, elf.EM_ARM},
}

func coffMachine(value uint16) elf.Machine {
	for _, m := range coffMachines {
		if m.coff == value {
			return m.elf
		}
	}
	return elf.EM_NONE
}

// The ordinary header.
const (
	atCOFFSectionCount = 2
	atCOFFSymbolTable  = 8 // followed by the number of symbols
	atCOFFOptionalSize = 16
	coffHeaderSize     = 20
)

// Three other kinds of file start with anonymousMagic: the objects of /bigobj, the compiler's IR
// from /GL, and the members of an import library, whose version is zero.
const (
	anonymousMagic = "\x00\x00\xff\xff"
	bigObjectClass = "\xc7\xa1\xba\xd1\xee\xba\xa9\x4b\xaf\x20\xfa\xf6\x6a\xa4\xdc\xb8"

	atAnonymousVersion = 4
	atAnonymousMachine = 6
	atAnonymousClass   = 12
	atBigSectionCount  = 44
	atBigSymbolTable   = 48
	bigHeaderSize      = 56
)

// A section header.
const (
	coffNameSize          = 8
	atCOFFSectionSize     = 16
	atCOFFSectionOffset   = 20
	atCOFFSectionFlags    = 36
	coffSectionHeaderSize = 40

	coffFlagComdat = 0x1000
)

// A symbol. Its section number has two bytes, or four with /bigobj, and four more bytes follow that.
const (
	atCOFFSymbolValue   = 8
	atCOFFSymbolSection = 12
	coffSymbolSize      = 18
	bigSymbolSize       = 20

	coffTypeFunction = 0x20
	coffExternal     = 2
	coffWeakExternal = 105
	// The record after a weak external says how it is resolved. An alias always has a definition.
	atWeakSearch = 4
	weakAlias    = 3
)

// IsCOFF reports whether data starts like a COFF object, ordinary or from /bigobj.
func IsCOFF(data []byte) bool {
	switch {
	case len(data) < atCOFFSectionCount:
		return false
	case isBigObject(data):
		return true
	case le.Uint16(data) == 0: // an object for any CPU, such as one that only defines an alias
		return len(data) >= coffHeaderSize && !bytes.HasPrefix(data, []byte(anonymousMagic)) &&
			le.Uint16(data[atCOFFOptionalSize:]) == 0 && le.Uint32(data[atCOFFSymbolTable:]) >= coffHeaderSize && fitsCOFF(data)
	}
	return coffMachine(le.Uint16(data)) != elf.EM_NONE
}

func fitsCOFF(data []byte) bool {
	_, err := readCOFF(data)
	return err == nil
}

func isBigObject(data []byte) bool {
	return bytes.HasPrefix(data, []byte(anonymousMagic)) && len(data) > atAnonymousClass && bytes.HasPrefix(data[atAnonymousClass:], []byte(bigObjectClass))
}

// IsImport reports whether data is a member of an import library, which stands for one symbol of a DLL.
func IsImport(data []byte) bool {
	return bytes.HasPrefix(data, []byte(anonymousMagic)) && len(data) >= coffHeaderSize && le.Uint16(data[atAnonymousVersion:]) == 0
}

// IsMSVCIR reports whether data is an object that MSVC has filled with its own IR, as it does with /GL.
func IsMSVCIR(data []byte) bool {
	return bytes.HasPrefix(data, []byte(anonymousMagic)) && !IsImport(data) && !isBigObject(data)
}

// IsWindowsProgram reports whether data is a DLL or a Windows executable.
func IsWindowsProgram(data []byte) bool {
	const atSignatureOffset = 0x3c
	if !bytes.HasPrefix(data, []byte("MZ")) || len(data) < atSignatureOffset+4 {
		return false
	}
	return bytes.HasPrefix(data[min(uint64(le.Uint32(data[atSignatureOffset:])), uint64(len(data))):], []byte("PE\x00\x00"))
}

// windowsMachine returns the CPU of a COFF object or of a member that starts with anonymousMagic.
func windowsMachine(data []byte) elf.Machine {
	if len(data) < coffHeaderSize {
		return elf.EM_NONE
	}
	if bytes.HasPrefix(data, []byte(anonymousMagic)) {
		data = data[atAnonymousMachine:]
	}
	return coffMachine(le.Uint16(data))
}

// A coffFile views an object's tables in place. debug/pe does not read the objects of /bigobj.
type coffFile struct {
	data                      []byte
	headers, symbols, strings []byte
	symbolSize                int
}

func readCOFF(data []byte) (*coffFile, error) {
	c := &coffFile{data: data, symbolSize: coffSymbolSize}
	size, atSymbols := coffHeaderSize, atCOFFSymbolTable
	if isBigObject(data) {
		size, atSymbols, c.symbolSize = bigHeaderSize, atBigSymbolTable, bigSymbolSize
	}
	if len(data) < size {
		return nil, fmt.Errorf("object is truncated: its header has %d of its %d bytes", len(data), size)
	}
	start, count := uint64(size)+uint64(le.Uint16(data[atCOFFOptionalSize:])), uint64(le.Uint16(data[atCOFFSectionCount:]))
	if isBigObject(data) {
		start, count = uint64(size), uint64(le.Uint32(data[atBigSectionCount:]))
	}
	var err error
	if c.headers, err = c.part("its section headers have", start, count*coffSectionHeaderSize); err != nil {
		return nil, err
	}
	start, count = uint64(le.Uint32(data[atSymbols:])), uint64(le.Uint32(data[atSymbols+4:]))
	if start == 0 {
		return c, nil
	}
	if c.symbols, err = c.part("its symbols have", start, count*uint64(c.symbolSize)); err != nil {
		return nil, err
	}
	// The string table follows the symbols, and starts with its own size.
	start += uint64(len(c.symbols))
	if c.strings, err = c.part("its string table has", start, 4); err == nil {
		c.strings, err = c.part("its string table has", start, uint64(le.Uint32(c.strings)))
	}
	return c, err
}

func (c *coffFile) part(subject string, start, size uint64) ([]byte, error) {
	if end := uint64(len(c.data)); start > end || size > end-start {
		return nil, fmt.Errorf("object is truncated: it ends at offset %d, but %s %d bytes at offset %d", end, subject, size, start)
	}
	return c.data[start : start+size], nil
}

func (c *coffFile) sectionCount() int { return len(c.headers) / coffSectionHeaderSize }

// header returns a section's header. Sections are numbered from one.
func (c *coffFile) header(number int) []byte { return c.headers[(number-1)*coffSectionHeaderSize:] }

// sectionName returns a section's name, cut off after nameLimit bytes. A long name is in the string
// table. The header then has its offset: in decimal after one slash, or in base 64 after two.
func (c *coffFile) sectionName(number int) ([]byte, error) {
	field := bytes.TrimRight(c.header(number)[:coffNameSize], "\x00")
	digits, isLong := bytes.CutPrefix(field, []byte("/"))
	if !isLong {
		return field, nil
	}
	offset, err := strconv.ParseUint(string(digits), 10, 32)
	if digits, isLarge := bytes.CutPrefix(digits, []byte("/")); isLarge {
		var bigEndian [8]byte // eight digits give the last six bytes
		_, err = base64.StdEncoding.Decode(bigEndian[2:], []byte(strings.Repeat("A", coffNameSize-len(digits))+string(digits)))
		offset = binary.BigEndian.Uint64(bigEndian[:])
	}
	if err != nil || offset >= uint64(len(c.strings)) {
		return nil, fmt.Errorf("object is damaged: the name of section %d is outside the string table", number)
	}
	name := c.strings[offset:]
	name, _, _ = bytes.Cut(name[:min(len(name), nameLimit)], []byte{0})
	return name, nil
}

func parseCOFF(data []byte) (*File, error) {
	c, err := readCOFF(data)
	if err != nil {
		return nil, err
	}
	f := &File{Type: elf.ET_REL, Machine: windowsMachine(data), coff: c}
	for number := 1; number <= c.sectionCount(); number++ {
		name, err := c.sectionName(number)
		if err != nil {
			return nil, err
		}
		start, size := le.Uint32(c.header(number)[atCOFFSectionOffset:]), le.Uint32(c.header(number)[atCOFFSectionSize:])
		if start == 0 { // it has no contents
			continue
		}
		contents, err := c.part("a section has", uint64(start), uint64(size))
		if err == nil {
			err = f.addSection(number, name, contents, len(data))
		}
		if err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (c *coffFile) externalSymbols() (symbols []Symbol, err error) {
	names := newSymbolNames(c.strings, len(c.data))
	for rest := c.symbols; len(rest) > 0; {
		entry, end := rest[:c.symbolSize], c.symbolSize
		kind, class, more := le.Uint16(entry[end-4:]), entry[end-2], int(entry[end-1])
		if (1+more)*c.symbolSize > len(rest) {
			return nil, errors.New("object is damaged: its symbol table ends within a symbol")
		}
		next := rest[c.symbolSize:]
		if rest = next[more*c.symbolSize:]; class != coffExternal && class != coffWeakExternal {
			continue
		}
		s := Symbol{Name: string(bytes.TrimRight(entry[:coffNameSize], "\x00")), Data: kind != coffTypeFunction}
		if le.Uint32(entry) == 0 {
			if s.Name, err = names.at(le.Uint32(entry[4:])); err != nil {
				return nil, err
			}
		}
		section := uint32(le.Uint16(entry[atCOFFSymbolSection:]))
		if c.symbolSize == bigSymbolSize {
			section = le.Uint32(entry[atCOFFSymbolSection:])
		}
		s.Defined = section != 0 || le.Uint32(entry[atCOFFSymbolValue:]) != 0 // a common symbol has its size there
		if class == coffWeakExternal {
			s.Weak, s.Defined = true, more > 0 && le.Uint32(next[atWeakSearch:]) == weakAlias
		} else if section > 0 && uint64(section) <= uint64(c.sectionCount()) {
			s.Weak = le.Uint32(c.header(int(section))[atCOFFSectionFlags:])&coffFlagComdat != 0
		}
		symbols = append(symbols, s)
	}
	return symbols, nil
}

// importDefinitions returns the symbols of a member of an import library: a pointer and, unless the
// DLL's symbol is a variable, a function that jumps through it.
func importDefinitions(data []byte) []string {
	const atType, typeMask, typeData = 18, 3, 1
	name, _, _ := bytes.Cut(data[coffHeaderSize:], []byte{0})
	if data[atType]&typeMask == typeData {
		return []string{"__imp_" + string(name)}
	}
	return []string{"__imp_" + string(name), string(name)}
}
