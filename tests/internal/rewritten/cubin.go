package rewritten

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"os"
	"strings"
)

var le = binary.LittleEndian

const (
	codePrefix    = ".text."
	capsulePrefix = ".nv.capmerc.text."
)

// A cubin is a file read whole, so that it can be edited in place.
type cubin struct {
	raw     []byte
	elf     *elf.File
	index   map[string]int // of each section
	symbols []elf.Symbol   // without the null symbol
}

func read(path string) (*cubin, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	c := &cubin{raw: raw, index: map[string]int{}}
	if c.elf, err = elf.NewFile(bytes.NewReader(raw)); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for i, s := range c.elf.Sections {
		c.index[s.Name] = i
	}
	c.symbols, err = c.elf.Symbols()
	return c, err
}

// section returns a view of a section's contents, or nil.
func (c *cubin) section(name string) []byte {
	s := c.elf.Sections[c.index[name]]
	if s.Type == elf.SHT_NULL {
		return nil
	}
	return c.raw[s.Offset:][:s.Size]
}

func (c *cubin) functions() (names []string) {
	for _, s := range c.elf.Sections {
		if name, ok := strings.CutPrefix(s.Name, codePrefix); ok {
			names = append(names, name)
		}
	}
	return names
}

// symbolOf returns the index of a function's symbol.
func (c *cubin) symbolOf(function string) uint32 {
	const mask = 1<<24 - 1
	return c.elf.Sections[c.index[codePrefix+function]].Info & mask
}

// isLeafKernel reports whether a function is a kernel that calls nothing, directly or through a pointer.
func (c *cubin) isLeafKernel(function string) bool {
	const kernel, directCalls, indirectCalls = 0x10, -1, -3
	symbol, part := c.symbolOf(function), int32(0)
	for rows := c.section(".nv.callgraph"); len(rows) > 0; rows = rows[8:] {
		if caller := le.Uint32(rows); caller == 0 {
			part = int32(le.Uint32(rows[4:]))
		} else if caller == symbol && (part == directCalls || part == indirectCalls) {
			return false
		}
	}
	return c.symbols[symbol-1].Other&kernel != 0
}

type relocation struct {
	offset, addend uint64
	kind           uint32
	symbol         string
}

func (c *cubin) relocations(section string) (list []relocation) {
	const rowSize = 24
	for rows := c.section(".rela" + section); len(rows) > 0; rows = rows[rowSize:] {
		list = append(list, relocation{le.Uint64(rows), le.Uint64(rows[16:]), le.Uint32(rows[8:]), c.symbols[le.Uint32(rows[12:])-1].Name})
	}
	return list
}

// truncate cuts a section, if there is one, to a size.
func (c *cubin) truncate(section string, size uint64) {
	const tableAt, headerSize, sizeAt = 0x28, 64, 32
	if i := c.index[section]; i != 0 {
		le.PutUint64(c.raw[le.Uint64(c.raw[tableAt:])+uint64(i)*headerSize+sizeAt:], size)
	}
}

// forgetSize clears the size of a function's symbol.
func (c *cubin) forgetSize(function string) {
	const rowSize, sizeAt = 24, 16
	le.PutUint64(c.section(".symtab")[c.symbolOf(function)*rowSize+sizeAt:], 0)
}
