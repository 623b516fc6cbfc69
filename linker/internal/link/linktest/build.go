package linktest

import (
	"bytes"
	"cmp"
	"debug/elf"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/capsule"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// The relocation types that the cubins use.
const (
	relocationAddress64 cubin.RelocationType = 0x02
	relocationInCode    cubin.RelocationType = 0x37 // 32 bits, in an instruction's second word
)

const (
	literalBank    = 2
	constantBank   = 3
	parametersSize = 8
)

// A builder collects the sections and symbols of one cubin.
type builder struct {
	sections []*cubin.Section // from cubin.FirstSection on
	symbols  []cubin.Symbol
	strings  []byte
	graph    map[cubin.CallGraphPart][]byte
}

// The indexes of the sections that every cubin starts with.
const (
	strtabIndex = cubin.FirstSection + iota
	symtabIndex
)

func build(o Object, linkSM int) []byte {
	sm := cmp.Or(o.SM, linkSM)
	origin := cubin.Origin{PTXTarget: uint16(cmp.Or(o.PTX, sm)), Toolkit: cmp.Or(o.Toolkit, dialect.DefaultToolkit)}
	b := builder{symbols: make([]cubin.Symbol, 1), strings: []byte{0}, graph: map[cubin.CallGraphPart][]byte{}}
	b.add(cubin.Section{Name: ".strtab", Type: cubin.TypeStrtab})
	b.add(cubin.Section{Name: ".symtab", Type: cubin.TypeSymtab, Link: strtabIndex, EntSize: cubin.SymbolSize})

	header := cubin.Header7(sm, origin)
	if sm >= dialect.Of(origin.Toolkit).ABI8FromSM {
		name, note := cubin.UnitNote(origin, false)
		header = cubin.Header8(sm, b.add(cubin.Section{Name: name, Type: cubin.TypeNote, Data: note}))
	}
	header.Type = elf.ET_REL

	for _, v := range o.Vars {
		b.defineVariable(v)
	}
	for _, fn := range o.Funcs {
		b.defineFunction(fn)
	}
	// Now that all definitions have their symbols, any other name is an undefined function.
	for _, v := range o.Vars {
		if v.PointsTo != "" {
			s := b.symbols[b.symbol(v.Name)]
			b.relocate(s.Section, s.Value, relocationAddress64, v.PointsTo)
		}
	}
	for _, fn := range o.Funcs {
		b.describeFunction(fn, o.Funcs)
	}
	for _, t := range o.Tables {
		index := b.add(cubin.Section{Name: t.Name, Type: t.Type, Data: t.Data})
		for _, offset := range slices.Sorted(maps.Keys(t.References)) {
			b.relocate(index, offset, relocationAddress64, t.References[offset])
		}
	}
	b.addCallGraph()
	if sm >= cubin.FirstMercurySM {
		b.addMercuryView(o.Funcs)
	}
	return b.finish(header)
}

func (b *builder) add(s cubin.Section) uint32 {
	b.sections = append(b.sections, &s)
	return uint32(cubin.FirstSection + len(b.sections) - 1)
}

func (b *builder) at(index uint32) *cubin.Section { return b.sections[index-cubin.FirstSection] }

// named returns the index of the section with the name of s, and adds s if there is none yet.
func (b *builder) named(s cubin.Section) uint32 {
	if i := slices.IndexFunc(b.sections, func(other *cubin.Section) bool { return other.Name == s.Name }); i >= 0 {
		return uint32(cubin.FirstSection + i)
	}
	return b.add(s)
}

// symbol returns the index of a symbol. It declares an undefined function if there is no symbol of that name.
func (b *builder) symbol(name string) uint32 {
	i := slices.IndexFunc(b.symbols, func(s cubin.Symbol) bool { return s.Name == name })
	if i < 0 {
		i, b.symbols = len(b.symbols), append(b.symbols, cubin.Symbol{Name: name, Info: elf.ST_INFO(elf.STB_GLOBAL, elf.STT_FUNC)})
	}
	return uint32(i)
}

func (b *builder) text(s string) uint32 {
	offset := uint32(len(b.strings))
	b.strings = append(append(b.strings, s...), 0)
	return offset
}

func (b *builder) relocate(section uint32, offset uint64, kind cubin.RelocationType, to string) {
	table := b.at(b.named(cubin.Section{Name: ".rela" + b.at(section).Name, Type: cubin.TypeRela, Link: symtabIndex, Info: section, Align: cubin.PairSize}))
	table.Data = cubin.Relocation{Offset: offset, Type: kind, Symbol: b.symbol(to)}.Append(table.Data, cubin.TypeRela)
}

func binding(weak, static bool) elf.SymBind {
	switch {
	case weak:
		return elf.STB_WEAK
	case static:
		return elf.STB_LOCAL
	}
	return elf.STB_GLOBAL
}

var spaces = [...]struct {
	other   uint8
	section cubin.Section
}{
	Global:   {0, cubin.Section{Name: ".nv.global.init", Type: cubin.TypeGlobalInit, Flags: elf.SHF_ALLOC | elf.SHF_WRITE}},
	Constant: {cubin.SpaceConstant, cubin.Section{Name: cubin.UserConstants, Type: cubin.TypeConstant0 + constantBank, Flags: elf.SHF_ALLOC}},
	Shared:   {cubin.SpaceShared, cubin.Section{Name: ".nv_debug.shared", Type: cubin.TypeShared, Flags: elf.SHF_ALLOC | elf.SHF_WRITE}},
	Common:   {},
	Texture:  {},
}

func (b *builder) defineVariable(v Var) {
	align := cmp.Or(v.Align, cubin.WordSize)
	s := cubin.Symbol{Name: v.Name, Size: v.Size, Info: elf.ST_INFO(binding(v.Weak, v.Static), cubin.SymbolVariable), Other: spaces[v.Space].other}
	if v.Space == Shared || v.Space == Common {
		s.Value = uint64(align)
	}
	switch {
	case v.Space == Texture:
		s.Info = elf.ST_INFO(elf.STB_GLOBAL, cubin.SymbolTexture)
	case v.Extern:
	case v.Space == Common:
		s.Section = cubin.SectionCommon
	default:
		s.Section = b.named(spaces[v.Space].section)
		section := b.at(s.Section)
		offset := cubin.AlignUp(section.Size, align)
		section.Size, section.Align = offset+v.Size, max(section.Align, align)
		if v.Space != Shared {
			padding := make([]byte, offset-uint64(len(section.Data)))
			s.Value, section.Data = offset, slices.Concat(section.Data, padding, bytes.Repeat([]byte{v.Fill}, int(v.Size)))
		}
	}
	b.symbols = append(b.symbols, s)
}

func (b *builder) defineFunction(fn Func) {
	sass := make([]byte, capsule.InstructionSize*(1+len(fn.Uses)+len(fn.TakesAddressOf)+len(fn.Calls)))
	for _, op := range fn.Opcodes {
		instruction := make([]byte, capsule.InstructionSize)
		binary.LittleEndian.PutUint16(instruction, op)
		sass = append(sass, instruction...)
	}
	code := cubin.Section{Name: ".text." + fn.Name, Type: cubin.TypeProgbits, Flags: elf.SHF_ALLOC | elf.SHF_EXECINSTR, Info: uint32(len(b.symbols)), Data: sass}
	code.SetRegisters(uint8(fn.Registers))
	s := cubin.Symbol{Name: fn.Name, Size: uint64(len(sass)), Section: b.add(code), Info: elf.ST_INFO(binding(fn.Weak, fn.Static), elf.STT_FUNC)}
	addBank := func(bank, size int) {
		b.add(cubin.Section{
			Name: fmt.Sprintf(".nv.constant%d.%s", bank, fn.Name), Type: cubin.TypeConstant0 + cubin.SectionType(bank),
			Flags: elf.SHF_ALLOC | elf.SHF_INFO_LINK, Info: s.Section, Align: cubin.WordSize, Data: make([]byte, size),
		})
	}
	if fn.Kernel {
		s.Other = cubin.OtherKernel
		addBank(program.ParameterBank, parametersSize)
	}
	if fn.Literals > 0 {
		addBank(literalBank, fn.Literals)
	}
	b.symbols = append(b.symbols, s)
}

// describeFunction writes a function's relocations, attributes and entries in the call graph.
func (b *builder) describeFunction(fn Func, all []Func) {
	index := b.symbol(fn.Name)
	code := b.symbols[index].Section
	for i, name := range slices.Concat(fn.Uses, fn.TakesAddressOf, fn.Calls) {
		b.relocate(code, uint64(i*capsule.InstructionSize), relocationInCode, name)
	}

	var own []byte
	for _, a := range fn.Attributes {
		own = a.Append(own)
	}
	var externs []uint32
	addEntry := func(part cubin.CallGraphPart, left, right uint32) {
		b.graph[part] = cubin.AppendPair(b.graph[part], left, right)
	}
	for _, name := range fn.Calls {
		callee := b.symbol(name)
		addEntry(cubin.PartCalls, index, callee)
		if !b.symbols[callee].Defined() {
			externs = append(externs, callee)
		}
	}
	if externs != nil {
		own = cubin.AppendWords(own, cubin.AttrExterns, externs...)
	}
	for _, prototype := range fn.CallsPointers {
		addEntry(cubin.PartIndirectCalls, index, b.text(prototype))
	}
	for _, name := range fn.TakesAddressOf {
		taken := all[slices.IndexFunc(all, func(f Func) bool { return f.Name == name })]
		addEntry(cubin.PartAddressTaken, b.symbol(name), b.text(taken.Prototype))
		addEntry(cubin.PartReferences, index, b.symbol(name))
	}
	if fn.Prototype != "" {
		table := b.at(b.named(cubin.Section{Name: ".nv.prototype", Type: cubin.TypePrototype}))
		table.Data = cubin.AppendPair(table.Data, index, b.text(fn.Prototype))
	}

	b.add(cubin.Section{Name: ".nv.info." + fn.Name, Type: cubin.TypeInfo, Flags: elf.SHF_INFO_LINK, Info: code, Data: own})
	global := b.at(b.named(cubin.Section{Name: ".nv.info", Type: cubin.TypeInfo}))
	global.Data = cubin.AppendWords(global.Data, cubin.AttrRegisters, index, fn.Registers)
	global.Data = cubin.AppendWords(global.Data, cubin.AttrFrameSize, index, fn.Stack)
}

func (b *builder) addCallGraph() {
	var data []byte
	for _, part := range [...]cubin.CallGraphPart{cubin.PartCalls, cubin.PartAddressTaken, cubin.PartIndirectCalls, cubin.PartReferences} {
		data = append(cubin.AppendPair(data, 0, uint32(part)), b.graph[part]...)
	}
	b.add(cubin.Section{Name: ".nv.callgraph", Type: cubin.TypeCallGraph, Data: data})
}

// addMercuryView adds the least that a cubin from sm_100 on must have: the symbols again, and an empty capsule for each function.
func (b *builder) addMercuryView(funcs []Func) {
	const emptyCapsule = "\x00\x00\x00\x00" + "\x01\x00\x00\xc0" + "\x00\x00\x00\x00"
	for _, fn := range funcs {
		b.add(cubin.Section{Name: ".nv.capmerc.text." + fn.Name, Type: cubin.TypeCapsule, Flags: cubin.FlagMercury, Info: b.symbol(fn.Name), Data: []byte(emptyCapsule)})
	}
	b.add(cubin.Section{
		Name: cubin.MercuryPrefix + ".symtab", Type: cubin.TypeMercurySymtab, Flags: cubin.FlagMercury, Link: strtabIndex, EntSize: cubin.SymbolSize, Data: b.symbolTable(),
	})
}

func (b *builder) symbolTable() []byte {
	table := make([]byte, len(b.symbols)*cubin.SymbolSize)
	for i := 1; i < len(b.symbols); i++ {
		b.symbols[i].Put(table, nil, i, b.text(b.symbols[i].Name))
	}
	return table
}

func (b *builder) finish(header cubin.Header) []byte {
	b.at(symtabIndex).Data = b.symbolTable()
	b.at(strtabIndex).Data = b.strings
	for _, s := range b.sections {
		s.Size = max(s.Size, uint64(len(s.Data)))
	}
	data, err := cubin.Create(header, b.sections)
	if err != nil {
		panic(err)
	}
	return data
}
