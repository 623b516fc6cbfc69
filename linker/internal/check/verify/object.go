package verify

import (
	"debug/elf"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A view is one of the two forms in which a cubin holds its program. Only cubins from sm_100 on
// have the Mercury view.
type view int

const (
	sass view = iota
	mercury
	views // the number of views
)

// phrase returns the words that tell the reader of a message which view it is about.
func (v view) phrase() string {
	if v == mercury {
		return " in Mercury"
	}
	return ""
}

func viewOf(s *cubin.Section) view {
	if s.IsMercury() {
		return mercury
	}
	return sass
}

// An object is an input or the linked cubin, with indexes that lead from a function to its
// sections, and from a section to its relocations. Once it has been read, every index in its tables
// is known to be in range.
type object struct {
	*cubin.File
	name         string
	origin       cubin.Origin
	symbols      [views][]cubin.Symbol
	infos        []sectionInfo     // by section
	dataSections map[string]uint32 // the sections of variables, by name

	compat           *cubin.Section           // or nil
	attributeBits    attributeBits            // of all its functions
	globalAttributes [views][]cubin.Attribute // but for sizeAttributes

	entities []*entity // of an input, by symbol
}

// A sectionInfo says which function a section belongs to, and where its relocations are.
type sectionInfo struct {
	body      *body        // the function that it belongs to
	rel, rela uint32       // its relocation sections
	relocs    []relocation // their entries, cached only for a section of variables
}

// A body is one copy of a function. It gives the function's sections by index, with zero for one
// that is absent.
type body struct {
	symbol                     uint32
	code, literals, attributes [views]uint32
	parameters, shared         uint32
	needs                      [views]needs
	calls                      bool // whether it calls anything
}

// A relocation is an entry of a REL or a RELA section.
type relocation struct {
	cubin.Relocation
	implicitAddend bool // it is from a REL section, so its addend is in the relocated field
}

func readInputs(inputs []Input) ([]*object, error) {
	objects := make([]*object, len(inputs))
	return objects, parallel.Try(len(inputs), func(i int) error {
		file, err := inputs[i].File, error(nil)
		if file == nil {
			file, err = cubin.Parse(inputs[i].Cubin)
		}
		if err == nil && !file.IsLinkable() {
			err = errors.New("cubin is not relocatable")
		}
		if err == nil {
			objects[i], err = readObject(inputs[i].Name, file)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", inputs[i].Name, err)
		}
		return nil
	})
}

func readObject(name string, file *cubin.File) (o *object, err error) {
	o = &object{File: file, name: name, infos: make([]sectionInfo, len(file.Sections)), dataSections: map[string]uint32{}}
	if o.origin, err = o.Origin(); err != nil {
		return nil, err
	}
	for _, step := range [...]func() error{o.readSymbols, o.findBodies, o.findOwners, o.readRelocations, o.readCalls, o.readNeeds} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return o, nil
}

func (o *object) views() view {
	if o.symbols[mercury] == nil {
		return 1
	}
	return views
}

func (o *object) readSymbols() (err error) {
	o.symbols[sass] = o.Symbols
	if i := slices.IndexFunc(o.Sections, func(s cubin.Section) bool { return s.Type == cubin.TypeMercurySymtab }); i >= 0 {
		if o.symbols[mercury], err = o.SymbolTable(i); err != nil {
			return err
		}
	}
	if (o.SM() >= cubin.FirstMercurySM) != (o.symbols[mercury] != nil) || len(o.symbols[mercury]) > len(o.Symbols) {
		return fmt.Errorf("its symbol tables are not those of a cubin for sm_%d", o.SM())
	}
	// The Mercury view may lack only the last symbols, which are the section symbols of parameter
	// banks and the texture helpers.
	for i := len(o.symbols[mercury]); o.views() == views && i < len(o.Symbols); i++ {
		if s := &o.Symbols[i]; s.Type() != elf.STT_SECTION && !s.IsTextureHelper() {
			return fmt.Errorf("symbol %s is missing in Mercury", s.Name)
		}
	}
	return nil
}

func isCode(s *cubin.Section) bool {
	return s.Type == cubin.TypeCapsule || s.Type == cubin.TypeProgbits && s.Flags&elf.SHF_EXECINSTR != 0 && !s.IsMercury()
}

// findBodies pairs each section of code with its function's symbol, and with its capsule.
func (o *object) findBodies() error {
	for v := range o.views() {
		for i := range o.Sections {
			s := &o.Sections[i]
			if !isCode(s) || viewOf(s) != v {
				continue
			}
			symbol := s.Function()
			if int(symbol) >= len(o.symbols[v]) || o.symbols[v][symbol].Type() != elf.STT_FUNC || int(o.symbols[v][symbol].Section) != i {
				return s.Errorf("does not name the function that it holds")
			}
			if v == sass {
				o.infos[i].body = &body{symbol: symbol}
			} else if o.infos[i].body = o.bodyAt(symbol); o.infos[i].body == nil {
				return fmt.Errorf("capsule %s has no machine code", s.Name)
			}
			o.infos[i].body.code[v] = uint32(i)
		}
	}
	for i := range o.infos {
		if b := o.infos[i].body; b != nil && o.views() == views && b.code[mercury] == 0 {
			return o.Sections[i].Errorf("has no capsule")
		}
	}
	return nil
}

// bodyAt returns the function in whose code a symbol lies, or nil.
func (o *object) bodyAt(symbol uint32) *body {
	if s := &o.Symbols[symbol]; s.InSection() {
		if b := o.infos[s.Section].body; b != nil && b.code[sass] == s.Section {
			return b
		}
	}
	return nil
}

// The sections of a linked cubin have standard types, so only their names tell the memory spaces apart.
const (
	constantPrefix = ".nv.constant"
	sharedPrefix   = ".nv.shared."
	reservedPrefix = ".nv.shared.reserved."
	moduleShared   = ".nv_debug.shared"
	parameterBank  = 0
)

// bankOf returns the number of the constant bank that a section of the SASS view fills.
func bankOf(s *cubin.Section) (bank int, ok bool) {
	rest, ok := strings.CutPrefix(s.Name, constantPrefix)
	if !ok {
		return 0, false
	}
	number, _, _ := strings.Cut(rest, ".")
	bank, err := strconv.Atoi(number)
	return bank, err == nil
}

// findOwners gives each function the sections that belong to it.
func (o *object) findOwners() error {
	for i := range o.Sections {
		s := &o.Sections[i]
		bank, isConstant := bankOf(s)
		if s.Info == 0 && (holdsVariables(s) || s.IsMercury() && strings.HasPrefix(s.BareName(), constantPrefix)) {
			o.dataSections[s.Name] = uint32(i)
		}
		isAttributes := s.Type == cubin.TypeInfo || s.Type == cubin.TypeMercuryInfo
		if s.Info == 0 || !isAttributes && !isConstant && s.Type != cubin.TypeMercuryLiterals && !strings.HasPrefix(s.Name, sharedPrefix) {
			continue
		}
		if int(s.Info) >= len(o.infos) || !isCode(&o.Sections[s.Info]) || viewOf(&o.Sections[s.Info]) != viewOf(s) {
			return s.Errorf("belongs to section %d, which holds no code", s.Info)
		}
		b := o.infos[s.Info].body
		slot := &b.shared
		switch {
		case isAttributes:
			slot = &b.attributes[viewOf(s)]
		case isConstant && bank == parameterBank:
			slot = &b.parameters
		case isConstant, s.IsMercury():
			slot = &b.literals[viewOf(s)]
		}
		if *slot != 0 {
			return fmt.Errorf("sections %s and %s both belong to %s", o.Sections[*slot].Name, s.Name, o.Sections[s.Info].Name)
		}
		*slot, o.infos[i].body = uint32(i), b
	}
	return nil
}
