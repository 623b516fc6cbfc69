package hostobj

import (
	"bytes"
	"debug/elf"
	"debug/macho"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/bitcode"
)

// ErrUnknownSymbols is the error of SymbolsOf for an object that is sound, but whose symbols only
// its own compiler can read.
var ErrUnknownSymbols = errors.New("cudalink cannot read its symbols")

// IsMachO reports whether data starts like a 64-bit object for macOS.
func IsMachO(data []byte) bool { return len(data) >= 4 && le.Uint32(data) == macho.Magic64 }

// Definitions returns the names that a member contributes to an archive's index, which only host
// linkers read. A member that is not a host object of any format has none.
func Definitions(data []byte) (names []string, err error) {
	symbols, err := SymbolsOf(data)
	for _, s := range symbols {
		if s.Defined {
			names = append(names, s.Name)
		}
	}
	return names, err
}

// SymbolsOf returns the symbols that a host linker sees in an object of any format, even in a compiler's IR.
// If the format is that of no CUDA host, it returns only the definitions.
func SymbolsOf(data []byte) ([]Symbol, error) {
	switch {
	case bitcode.Is(data):
		return bitcodeSymbols(data)
	case IsMSVCIR(data):
		return nil, fmt.Errorf("%w: it was compiled with /GL", ErrUnknownSymbols)
	case IsImport(data):
		return defining(importDefinitions(data), nil)
	case IsMachO(data):
		return defining(machODefinitions(data))
	case !Is(data):
		return nil, nil
	}
	f, err := Parse(data)
	switch {
	case err != nil || f.Type != elf.ET_REL:
		return nil, err
	case f.coff == nil && !f.IsELF64():
		return defining(otherELFDefinitions(data))
	}
	symbols, err := f.Symbols()
	if err == nil && slices.ContainsFunc(symbols, isSlimMark) {
		return f.slimSymbols()
	}
	return symbols, err
}

func defining(names []string, err error) (symbols []Symbol, _ error) {
	for _, name := range names {
		symbols = append(symbols, Symbol{Name: name, Defined: true})
	}
	return symbols, err
}

func bitcodeSymbols(data []byte) (symbols []Symbol, _ error) {
	list, err := bitcode.Symbols(data)
	if errors.Is(err, bitcode.ErrNoSymbolTable) {
		err = fmt.Errorf("%w: %w", ErrUnknownSymbols, err)
	}
	for _, s := range list {
		symbols = append(symbols, Symbol{Name: s.Name, Defined: s.Defined, Weak: s.Weak})
	}
	return symbols, err
}

// slimMark is the only ordinary symbol of an object that GCC has filled with its IR alone, as -flto does.
const slimMark = "__gnu_lto_slim"

// IsSlim reports whether the object holds nothing but GCC's IR. That hides any device code.
func (f *File) IsSlim() bool {
	symbols, _ := f.Symbols() // an object whose symbols cannot be read has no mark
	return slices.ContainsFunc(symbols, isSlimMark)
}

func isSlimMark(s Symbol) bool { return s.Name == slimMark }

// slimSymbols reads the symbol tables that GCC writes for its linker plug-in. An entry has a name, the
// name of its COMDAT group, a byte for its kind, and then a visibility, a size and a number.
func (f *File) slimSymbols() (symbols []Symbol, err error) {
	const (
		tablePrefix                    = ".gnu.lto_.symtab"
		weak, undefined, weakUndefined = 1, 2, 3
		tailSize                       = 1 + 1 + 8 + 4
	)
	found := false
	for i := range f.sections.count() {
		if name, _ := f.sections.name(i, len(tablePrefix)); !strings.HasPrefix(string(name), tablePrefix) {
			continue
		}
		table, err := f.sections.contents(i)
		if err != nil {
			return nil, err
		}
		for found = true; len(table) > 0; table = table[tailSize:] {
			name, rest, _ := bytes.Cut(table, []byte{0})
			if _, table, _ = bytes.Cut(rest, []byte{0}); len(table) < tailSize {
				return nil, errors.New("object is damaged: GCC's symbol table ends within a symbol")
			}
			kind := table[0]
			symbols = append(symbols, Symbol{Name: string(name), Defined: kind != undefined && kind != weakUndefined, Weak: kind == weak || kind == weakUndefined})
		}
	}
	if !found {
		return nil, fmt.Errorf("%w: it was compiled with -flto", ErrUnknownSymbols)
	}
	return symbols, nil
}

// otherELFDefinitions reads a 32-bit or big-endian object. CUDA runs on no such host.
func otherELFDefinitions(data []byte) (names []string, err error) {
	file, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("object is damaged: %w", err)
	}
	symbols, err := file.Symbols()
	if err != nil && !errors.Is(err, elf.ErrNoSymbols) {
		return nil, fmt.Errorf("object is damaged: %w", err)
	}
	for _, s := range symbols {
		if s.Name == slimMark {
			return nil, fmt.Errorf("%w: it was compiled with -flto", ErrUnknownSymbols)
		}
		if elf.ST_BIND(s.Info) != elf.STB_LOCAL && s.Section != elf.SHN_UNDEF {
			names = append(names, s.Name)
		}
	}
	return names, nil
}

func machODefinitions(data []byte) (names []string, err error) {
	const debugMask, kindMask, external = 0xe0, 0x0e, 0x01
	file, err := macho.NewFile(bytes.NewReader(data))
	if err != nil {
		return nil, fmt.Errorf("object is damaged: %w", err)
	}
	if file.Symtab == nil || file.Type != macho.TypeObj {
		return nil, nil
	}
	for _, s := range file.Symtab.Syms {
		if s.Type&debugMask != 0 || s.Type&external == 0 || s.Type&kindMask == 0 && s.Value == 0 {
			continue
		}
		// debug/macho takes the underscore off a name that has a dot, as Go's own names have.
		if strings.Contains(s.Name, ".") && bytes.Contains(data, []byte("\x00_"+s.Name+"\x00")) {
			s.Name = "_" + s.Name
		}
		names = append(names, s.Name)
	}
	return names, nil
}
