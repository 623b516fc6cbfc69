// Package bitcode reads the symbols of LLVM bitcode, which clang writes in place of an object under -flto.
//
// It does not read the IR. LLVM ends such a file with a symbol table for linkers, and a table of
// strings, each as one blob in a block of its own. The package skips from block to block to find them.
package bitcode

import (
	"bytes"
	"encoding/binary"
	"errors"
)

var le = binary.LittleEndian

const (
	magic = "BC\xc0\xde"
	// Apple's toolchains put a header with an offset and a size before the bitcode.
	wrapperMagic      = "\xde\xc0\x17\x0b"
	atWrappedOffset   = 8
	wrapperHeaderSize = 20

	wordSize = 4
)

// ErrNoSymbolTable is the error for bitcode whose symbols are only in its IR.
var ErrNoSymbolTable = errors.New("the bitcode has no symbol table of a known version")

var errDamaged = errors.New("bitcode is truncated or damaged")

// Is reports whether data starts like LLVM bitcode, bare or wrapped.
func Is(data []byte) bool {
	return bytes.HasPrefix(data, []byte(magic)) || bytes.HasPrefix(data, []byte(wrapperMagic))
}

// The symbol table is made of 32-bit words. A string or a list is an offset and a length.
const (
	firstVersion, lastVersion = 1, 4

	atModules  = 12
	atSymbols  = 28
	headerSize = 36

	atFlags    = 20 // in a symbol, which starts with its name
	symbolSize = 24

	flagUndefined = 1 << 3
	flagWeak      = 1 << 4
	flagGlobal    = 1 << 10
	flagInternal  = 1 << 11 // LLVM's own, such as llvm.used
)

// A Symbol is a global symbol.
type Symbol struct {
	Name          string
	Defined, Weak bool
}

// Symbols returns the global symbols that the bitcode defines or uses.
func Symbols(data []byte) ([]Symbol, error) {
	b, err := readBlocks(data)
	if err != nil {
		return nil, err
	}
	table := b.symbols
	// If files were simply joined, the table covers only some of the modules.
	if len(table) < headerSize || le.Uint32(table) < firstVersion || le.Uint32(table) > lastVersion || int(le.Uint32(table[atModules+wordSize:])) != b.modules {
		return nil, ErrNoSymbolTable
	}
	entries, ok := span(table, table[atSymbols:], symbolSize)
	text := string(b.strings)
	var symbols []Symbol
	for ; ok && len(entries) > 0; entries = entries[symbolSize:] {
		var name string
		name, ok = span(text, entries, 1)
		if flags := le.Uint32(entries[atFlags:]); flags&(flagGlobal|flagInternal) == flagGlobal {
			symbols = append(symbols, Symbol{name, flags&flagUndefined == 0, flags&flagWeak != 0})
		}
	}
	if !ok {
		return nil, errDamaged
	}
	return symbols, nil
}

// span returns the part of whole that a field's offset and count of items describe.
func span[T string | []byte](whole T, field []byte, itemSize uint64) (part T, ok bool) {
	start := uint64(le.Uint32(field))
	end := start + uint64(le.Uint32(field[wordSize:]))*itemSize
	if end > uint64(len(whole)) {
		return part, false
	}
	return whole[start:end], true
}

// The ids of blocks.
const (
	moduleBlock  = 8
	stringsBlock = 23
	symbolsBlock = 25
)

type blocks struct {
	modules          int
	symbols, strings []byte
}

// readBlocks walks the outermost blocks. Each starts with a word that packs the code 1 into two bits,
// its id into eight, and the width of its own codes into four. Its length in words follows.
func readBlocks(data []byte) (b blocks, err error) {
	const enterBlock, blockHeaderSize = 1, 2 * wordSize
	if bytes.HasPrefix(data, []byte(wrapperMagic)) && len(data) >= wrapperHeaderSize {
		data, _ = span(data, data[atWrappedOffset:], 1)
	}
	data, ok := bytes.CutPrefix(data, []byte(magic))
	if !ok {
		return b, errDamaged
	}
	for len(data) >= blockHeaderSize && le.Uint32(data) != 0 { // zeros may pad the file
		if bytes.HasPrefix(data, []byte(magic)) {
			return b, ErrNoSymbolTable
		}
		r := reader{data: data}
		code, id, width := r.fixed(2), r.variable(8), r.variable(4)
		end := blockHeaderSize + uint64(le.Uint32(data[wordSize:]))*wordSize
		if code != enterBlock || end > uint64(len(data)) {
			return b, errDamaged
		}
		switch body := data[blockHeaderSize:end]; id {
		case moduleBlock:
			b.modules++
		case symbolsBlock:
			b.symbols = blob(body, width)
		case stringsBlock:
			b.strings = blob(body, width)
		}
		data = data[end:]
	}
	return b, nil
}

// blob returns the contents of a block that defines an abbreviation of one literal and a blob, and then
// uses it. It returns nil for any other block. width is the number of bits in the block's codes.
func blob(body []byte, width uint64) []byte {
	const defineAbbreviation, firstAbbreviation, operands, blobEncoding = 2, 4, 2, 5
	r := reader{data: body}
	if r.fixed(width) != defineAbbreviation || r.variable(5) != operands || r.fixed(1) != 1 {
		return nil
	}
	r.variable(8) // the literal
	if r.fixed(1) != 0 || r.fixed(3) != blobEncoding || r.fixed(width) != firstAbbreviation {
		return nil
	}
	const wordBits = 8 * wordSize
	size := r.variable(6)
	start := (r.position + wordBits - 1) / wordBits * wordSize
	if start > uint64(len(body)) || size > uint64(len(body))-start {
		return nil
	}
	return body[start : start+size]
}

// A reader reads bits, the least significant first. Past the end it reads zeros.
type reader struct {
	data     []byte
	position uint64
}

func (r *reader) fixed(width uint64) (value uint64) {
	for bit := range min(width, 64) {
		if at := r.position / 8; at < uint64(len(r.data)) {
			value |= uint64(r.data[at]>>(r.position%8)&1) << bit
		}
		r.position++
	}
	return value
}

// variable reads a number in chunks, whose top bit says that another follows.
func (r *reader) variable(width uint64) (value uint64) {
	for shift := uint64(0); ; shift += width - 1 {
		if value |= r.fixed(width-1) << shift; r.fixed(1) == 0 {
			return value
		}
	}
}
