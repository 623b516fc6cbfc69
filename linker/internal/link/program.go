package link

import (
	"debug/elf"
	"fmt"
	"iter"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A program is the inputs of a link, with their names resolved. Sections, symbols
// and functions have dense ids, and each pass keeps its results in slices by id.
type program struct {
	cfg       *Config
	arch      *arch
	dialect   *dialect
	origin    cubin.Origin // of the output
	supplies  suppliedSet  // to the functions that lack them
	lockstep  bool         // all its PTX was written for warps whose threads do not yield to each other
	objects   []*object
	functions []*function // by id: one for each name, or each local definition

	sectionCount int
	symbolCount  int

	firstLineRela func() int // see findLineRela
}

// An object is one input.
type object struct {
	*cubin.File
	name   string
	data   []byte
	origin cubin.Origin

	parts                              []part    // by section index
	own                                []symbol  // by symbol index: the object's own rows
	symbols                            []*symbol // by symbol index: what each row resolves to
	bodies                             []function
	mercurySymbols                     []cubin.Symbol // by symbol index, or nil before sm_100
	globals                            []global
	sharedSymbols                      []uint32 // the indexes of its shared variables
	hasCommon, hasReserved, hasHandles bool     // so that most links need not look for such variables
	firstSection                       int      // the id of its section zero
}

// A part is what the link knows of an input section beyond its header.
type part struct {
	owner *function // the function that it lives and dies with, if any
	role  role

	twin        uint32 // the index of the same section in the other view, or zero
	relocations uint32 // the index of its relocations, from sm_100 on
}

// A symbol is a row of an input's symbol table.
type symbol struct {
	*cubin.Symbol
	obj   *object
	fn    *function // of a function, its alias or its section
	first *symbol   // of a global that won: the first symbol of its name
	id    int32
	fate  fate
}

// A function is one copy of a function's code, or stands for one that no input defines.
type function struct {
	*symbol
	node digraph.Node // its id; all copies of a weak function share one

	// Indexes of its sections, or zero.
	code, info, literals uint32

	resources
	states       suppliedSet // those that its input has
	maxRegisters uint32      // the limit that a kernel was compiled with, or zero
	externs      cubin.Words // the functions that it needs and its object does not define

	original *function // of an alias
	alias    *function // its first alias, or an alias's next

	// framesFrom is the first section id from which debug tables may refer to it.
	// nvlink deletes such rows when it deletes the relocations of a replaced copy.
	framesFrom     int32
	hasRelocations bool // it, or a copy that it replaced
}

func (f *function) machineCode() []byte { return f.obj.Sections[f.code].Data }

// A fate says what became of a definition when it met the others of its name.
// nvlink reads its inputs in one pass, so a loser leaves other traces in the
// output if it came before the winner than if it came after.
type fate uint8

const (
	chosen     fate = iota
	evicted         // it won, but its bank is full and nothing names it
	replaced        // by a later, better one
	repeated        // it came after a weak one that is as good
	overridden      // it came after a strong one
)

// ignored reports whether the definition never was the best.
func (f fate) ignored() bool { return f >= repeated }

func (o *object) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", o.name, fmt.Errorf(format, args...))
}

// sectionsOf yields the input's sections of one role.
func (o *object) sectionsOf(r role) iter.Seq[*cubin.Section] {
	return func(yield func(*cubin.Section) bool) {
		for i := range o.parts {
			if o.parts[i].role == r && !yield(&o.Sections[i]) {
				return
			}
		}
	}
}

// namers yields each function of an input, but for copies that lost, with each wanted symbol that it names.
func (o *object) namers(wanted func(*symbol) bool) iter.Seq2[*function, *symbol] {
	return func(yield func(*function, *symbol) bool) {
		for i, part := range o.parts {
			if part.role != roleRelocations || part.owner == nil || part.owner.fate != chosen {
				continue
			}
			for r := range o.Sections[i].Relocations() {
				if int(r.Symbol) < len(o.own) && wanted(&o.own[r.Symbol]) && !yield(part.owner, o.symbols[r.Symbol]) {
					return
				}
			}
		}
	}
}

// symbolAt returns what a row of the symbol table resolves to, given an index from another table.
func (o *object) symbolAt(index uint32, table *cubin.Section) (*symbol, error) {
	if int(index) >= len(o.symbols) {
		return nil, o.errorf("section %s refers to symbol %d, but there are %d symbols", table.Name, index, len(o.symbols))
	}
	return o.symbols[index], nil
}

// index returns the symbol's row in its input's table.
func (s *symbol) index() int32 { return s.id - s.obj.own[0].id }

// resolved returns the symbol that won among those of its name.
func (s *symbol) resolved() *symbol { return s.obj.symbols[s.index()] }

func (s *symbol) isLocal() bool    { return s.Bind() == elf.STB_LOCAL }
func (s *symbol) isFunction() bool { return s.Type() == elf.STT_FUNC }

// section returns the input section of a symbol that is in one.
func (s *symbol) section() *cubin.Section { return &s.obj.Sections[s.Section] }

func (s *symbol) role() role {
	if !s.InSection() {
		return roleNone
	}
	return s.obj.parts[s.Section].role
}

// isShared reports whether the symbol is a variable in shared memory.
func (s *symbol) isShared() bool {
	return s.Type() == cubin.SymbolVariable && s.Space() == cubin.SpaceShared
}

// isDynamicShared reports whether the symbol is an extern __shared__ array, whose size the launch gives.
func (s *symbol) isDynamicShared() bool { return s.isShared() && !s.Defined() && s.Size == 0 }

func (s *symbol) note(text string) diag.Note {
	return diag.Note{Text: text, Symbol: s.Name, Input: s.obj.name}
}
