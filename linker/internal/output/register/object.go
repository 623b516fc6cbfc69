package register

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/elfwrite"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

const (
	wordSize    = 4
	pointerSize = 8

	recordPointers = 5 // of a linked module
)

// The labels at the start of three sections.
const (
	codeStart    = ".Lcode"
	dataStart    = ".Ldata"
	stringsStart = ".Lstrings"
)

// weakImports are the functions that a program may lack. The listings test for them.
var weakImports = [...]string{"dladdr", "dlopen", "dlsym", "dlclose"}

// An address is a symbol and an offset from it. The zero address is a null pointer.
type address struct {
	symbol string
	offset int
}

// An objectBuilder lays out the data that the listings name, and copies in the functions that are used.
type objectBuilder struct {
	elfwrite.Object
	program   *Program
	host      *host
	functions map[string]*function // those not yet copied

	code, frames, data, strings *elfwrite.Section
}

// Object returns the registration code as a position-independent ELF object, in pieces that follow each other.
func (p *Program) Object(cpu elf.Machine) ([][]byte, error) {
	h := hosts()[cpu]
	if h == nil {
		return nil, diag.New(fmt.Sprintf("cannot write a registration object for the CPU %s", hostobj.CPUName(cpu)),
			"cudalink writes one for x86-64 and AArch64; for other hosts, compile the C file of --registration-source")
	}
	functions, err := h.readListing()
	if err != nil {
		return nil, err
	}
	b := &objectBuilder{Object: elfwrite.Object{Machine: cpu}, program: p, host: h, functions: functions}
	b.addSections()
	fatbins, offsets := p.embed()
	b.defineLabel("cudalink_fatbin", b.addSection(hostobj.LinkedSection, elf.SHF_ALLOC), fatbins)
	if p.callers() > 0 {
		b.addLinked(offsets)
	}
	if len(p.Unextracted) > 0 {
		b.addUnextracted()
	}
	for name, visibility := range p.extraSymbols {
		b.define(elfwrite.Symbol{Name: name, Type: elf.STT_OBJECT, Bind: elf.STB_GLOBAL, Visibility: visibility}, b.strings, []byte{0})
	}
	return b.Encode()
}

func (b *objectBuilder) addSections() {
	b.code = b.addSection(".text", elf.SHF_ALLOC|elf.SHF_EXECINSTR)
	b.data = b.addSection(".data", elf.SHF_ALLOC|elf.SHF_WRITE)
	b.strings = b.addSection(".rodata", elf.SHF_ALLOC)
	b.frames = b.addSection(".eh_frame", elf.SHF_ALLOC)
	b.frames.Data = b.host.commonEntry()
	b.addSection(".note.GNU-stack", 0) // without it, some linkers make the stack executable
	note := b.addSection(".note.gnu.property", elf.SHF_ALLOC)
	note.Type, note.Data = elf.SHT_NOTE, b.host.featureNote()

	b.defineLabel(codeStart, b.code, nil)
	b.defineLabel(dataStart, b.data, nil)
	b.defineLabel(stringsStart, b.strings, nil)
	if b.host.codeMark != "" {
		b.Symbols = append(b.Symbols, elfwrite.Symbol{Name: b.host.codeMark, Section: b.code})
	}
}

// addLinked adds the program's wrapper, and a record and a function for each module that has host code.
//
// A record has five pointers: the module's callback, once the module has called; its wrapper, or null
// if the wrapper must come from that call; its place in the list of the fatbins that were linked; the
// function of a link that replaces this one, or null; and its id.
func (b *objectBuilder) addLinked(offsets []int) {
	p := b.program
	b.defineLabel("cudalink_handle", b.data, make([]byte, pointerSize))
	b.defineLabel("cudalink_arrived", b.data, appendWords(nil, 0))
	b.defineLabel("cudalink_module_count", b.data, appendWords(nil, uint32(p.callers())))

	sources := make([]address, len(offsets)+1) // null ends the list
	for i, offset := range offsets {
		if offset != 0 {
			sources[i] = address{"cudalink_fatbin", offset}
		}
	}
	list := b.addRecord(sources...)
	wrapper := b.addSection(hostobj.WrapperSection, elf.SHF_ALLOC|elf.SHF_WRITE)
	b.defineLabel("cudalink_program", wrapper, appendWords(nil, hostobj.WrapperMagic, linkedWrapperVersion))
	b.appendPointers(wrapper, address{symbol: "cudalink_fatbin"}, list)

	// The ids tell a later device link which modules this one covers.
	ids := b.addSection(hostobj.IDSection, elf.SHF_ALLOC)
	b.defineLabel("cudalink_covers", ids, nil)

	b.defineLabel("cudalink_modules", b.data, nil)
	for i, m := range p.Linked {
		if m.Bare != nil {
			continue
		}
		id := address{"cudalink_covers", len(ids.Data) + len(hostobj.CoveredPrefix)}
		ids.Data = append(ids.Data, hostobj.CoveredPrefix+m.ID+"\x00"...)
		// Naming the module's wrapper makes the host's linker pull the module in, even if nothing uses the name.
		var own, replacement address
		b.Symbols = append(b.Symbols, elfwrite.Symbol{Name: hostobj.WrapperPrefix + m.ID, Bind: elf.STB_GLOBAL})
		if m.Placement != AnywhereHidden {
			own.symbol = hostobj.WrapperPrefix + m.ID
		}
		if p.isReplaceable(m) {
			replacement.symbol = hostobj.ReplacementPrefix + m.ID
			b.Symbols = append(b.Symbols, elfwrite.Symbol{Name: replacement.symbol, Bind: elf.STB_WEAK})
		}
		record := b.addRecord(address{}, own, address{list.symbol, list.offset + i*pointerSize}, replacement, id)
		b.addEntry(hostobj.RegistrationPrefix, m, elf.STB_GLOBAL, "cudalink_arrive", record)
		if m.Replaces {
			b.addEntry(hostobj.ReplacementPrefix, m, elf.STB_GLOBAL, "cudalink_arrive", record)
		}
	}
	b.addRecord(make([]address, recordPointers)...) // a null record ends them

	b.defineLabel("cudalink_missing_module", b.strings, []byte(missingModuleFormat+"\x00"))
	destructors := b.addSection(".fini_array", elf.SHF_ALLOC|elf.SHF_WRITE)
	destructors.Type = elf.SHT_FINI_ARRAY
	b.appendPointers(destructors, address{symbol: "cudalink_check_arrivals"})
	b.use("cudalink_check_arrivals")
}

// addUnextracted adds a record and a weak function for each unextracted member. A record has two
// pointers: the function's name, and the name to warn of or null.
func (b *objectBuilder) addUnextracted() {
	b.defineLabel("cudalink_forwarding", b.data, appendWords(nil, 0))
	b.defineLabel("cudalink_left_out", b.strings, []byte(leftOutFormat+"\x00"))
	for _, name := range weakImports {
		b.Symbols = append(b.Symbols, elfwrite.Symbol{Name: name, Bind: elf.STB_WEAK})
	}
	for _, m := range b.program.Unextracted {
		b.addEntry(hostobj.RegistrationPrefix, m, elf.STB_WEAK, "cudalink_unextracted", b.addRecord(b.addString(hostobj.RegistrationPrefix+m.ID), b.addString(m.WarnAs)))
	}
}

// addEntry defines the function that a module calls. It goes on to a routine of the listing, with the module's record.
func (b *objectBuilder) addEntry(prefix string, m Module, bind elf.SymBind, routine string, record address) {
	entry := *b.functions["cudalink_entry"]
	entry.relocations = slices.Clone(entry.relocations)
	for i, r := range entry.relocations {
		to := record
		if r.Symbol == "routine" {
			to = address{symbol: routine}
		}
		entry.relocations[i].Symbol, entry.relocations[i].Addend = to.symbol, r.Addend+to.offset
	}
	b.addFunction(elfwrite.Symbol{Name: prefix + m.ID, Bind: bind, Visibility: b.program.visibility(m.Placement)}, &entry)
}

// addFunction copies a function into the object, and then each function of the listing that it refers to.
func (b *objectBuilder) addFunction(symbol elfwrite.Symbol, f *function) {
	start := len(b.code.Data)
	symbol.Type = elf.STT_FUNC
	b.define(symbol, b.code, f.code)
	b.host.describeFrames(b.frames, f, start)
	for _, r := range f.relocations {
		r.Offset += start
		b.code.Relocations = append(b.code.Relocations, r)
	}
	for _, r := range f.relocations {
		b.use(r.Symbol)
	}
}

// use copies the function of this name, if the listing has one and the object does not have it yet.
func (b *objectBuilder) use(name string) {
	if f := b.functions[name]; f != nil {
		delete(b.functions, name)
		b.addFunction(elfwrite.Symbol{Name: name}, f)
	}
}

func (b *objectBuilder) addSection(name string, flags elf.SectionFlag) *elfwrite.Section {
	s := &elfwrite.Section{Name: name, Flags: flags, Alignment: pointerSize}
	b.Sections = append(b.Sections, s)
	return s
}

// define appends a symbol's contents to a section. If they are the first, they are not copied.
func (b *objectBuilder) define(symbol elfwrite.Symbol, s *elfwrite.Section, contents []byte) {
	symbol.Section, symbol.Offset, symbol.Size = s, len(s.Data), len(contents)
	b.Symbols = append(b.Symbols, symbol)
	if s.Data == nil {
		s.Data = slices.Clip(contents)
	} else {
		s.Data = append(s.Data, contents...)
	}
}

func (b *objectBuilder) defineLabel(name string, s *elfwrite.Section, contents []byte) {
	b.define(elfwrite.Symbol{Name: name, IsLabel: true}, s, contents)
}

// addString returns null for an empty string.
func (b *objectBuilder) addString(s string) address {
	if s == "" {
		return address{}
	}
	start := address{stringsStart, len(b.strings.Data)}
	b.strings.Data = append(append(b.strings.Data, s...), 0)
	return start
}

// addRecord appends pointers to the data, and returns the address of the first.
func (b *objectBuilder) addRecord(pointers ...address) address {
	b.data.Data = append(b.data.Data, make([]byte, -len(b.data.Data)&(pointerSize-1))...)
	start := address{dataStart, len(b.data.Data)}
	b.appendPointers(b.data, pointers...)
	return start
}

func (b *objectBuilder) appendPointers(s *elfwrite.Section, pointers ...address) {
	for _, to := range pointers {
		if to.symbol != "" {
			s.Relocations = append(s.Relocations, elfwrite.Relocation{Offset: len(s.Data), Type: b.host.pointer, Symbol: to.symbol, Addend: to.offset})
		}
		s.Data = append(s.Data, make([]byte, pointerSize)...)
	}
}

func appendWords(data []byte, words ...uint32) []byte {
	for _, word := range words {
		data = binary.LittleEndian.AppendUint32(data, word)
	}
	return data
}
