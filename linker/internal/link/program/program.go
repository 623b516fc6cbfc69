// Package program reads relocatable cubins and resolves their symbols. These are the first two
// passes of a link, and the Program that they build is what every later pass reads.
//
// Read parses each input, gives each of its sections a Role, and checks everything that later
// passes take on trust. Resolve then looks each global name up once, and picks the definition
// that prevails. All other definitions of that name are discarded.
//
// Sections, symbols and functions get dense numbers across all inputs. A later pass keeps its
// result in slices indexed by those numbers, and does not store it in the Program.
package program

import (
	"fmt"
	"iter"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// A Program is the inputs of a link for one target.
type Program struct {
	Config  *Config
	Arch    *dialect.Arch
	Dialect *dialect.Dialect
	Origin  cubin.Origin // the toolkit and the PTX target that the output records

	Objects []*Object
	// Functions is indexed by Function.Node. It has the prevailing copy of each global
	// function, each local function, and each function that no input defines.
	Functions []*Function

	SectionCount int // over all objects
	SymbolCount  int

	firstLineRela func() int // findFirstLineRela, worked out once
}

// An Object is one relocatable cubin. It may have come out of a host object, but it is not that file.
type Object struct {
	*cubin.File
	Name      string
	Bytes     []byte
	Origin    cubin.Origin
	inArchive bool

	InputSections []InputSection // by section index
	Own           []Symbol       // by symbol index: the entries of the object's own symbol table
	Resolved      []*Symbol      // by symbol index: the prevailing symbol of that name, which may be in another object
	Functions     []Function     // those whose code the object holds, discarded copies included

	// These let a pass skip an object that has no symbols of the kind that it looks for.
	SharedSymbols                       []uint32 // the indexes of its __shared__ variables
	HasCommon, HasReserved, HasTextures bool

	mercurySymbols []cubin.Symbol // by symbol index, or nil before sm_100
	globals        []global
	firstSection   int // the id of its null section
}

// An InputSection is what the link knows of an object's section beyond its header.
type InputSection struct {
	Owner *Function // the function that the section is kept or removed with, if any
	Role  Role

	Twin        uint32 // from sm_100 on, the index of the same section in the other view, or zero
	Relocations uint32 // the index of the section's relocation table, or zero; before sm_100 there may be a second table
}

// A Function is one copy of a function's code. It may also be an alias, or stand for a function
// that no input defines, and then it has no sections.
type Function struct {
	*Symbol
	Node digraph.Node // its number, which is its node in the call graph; all copies of a weak function share one

	Code, LiteralPool uint32 // the indexes of these sections, or zero
	attributes        uint32 // likewise for .nv.info.<function>

	Resources                       // what it needs by itself
	HasDefaults  dialect.DefaultSet // the default attributes that its object already gives it
	MaxRegisters uint32             // the limit that a kernel was compiled with, or zero
	Externs      cubin.Words        // the symbol indexes of the functions that it needs and its object does not define

	// An alias is a second name for a function (.alias in PTX). In the call graph it is a function
	// with no code that calls the original. Relocations in the output refer to the original.
	AliasOf   *Function
	NextAlias *Function // links an original to its first alias, and each alias to the next

	// These two follow what nvlink does to debug tables when it discards a copy. See RelocationFilter.
	debugValidFrom int32 // the first section id from which debug tables may refer to the function
	hasRelocations bool  // whether this copy has relocations, or an earlier copy that it prevailed over had any
}

// SASS returns the function's instructions.
func (f *Function) SASS() []byte { return f.Object.Sections[f.Code].Data }

// ReplacesDriverFunction reports whether the program itself defines a function, such as malloc,
// that the driver would otherwise provide.
func (f *Function) ReplacesDriverFunction() bool {
	return f.Defined() && !f.IsKernel() && cubin.IsDriverFunction(f.Name)
}

// SectionID returns the number of one of the object's sections among those of all objects.
func (o *Object) SectionID(index uint32) int { return o.firstSection + int(index) }

// Precedes reports whether the object comes before another on the command line.
func (o *Object) Precedes(other *Object) bool { return o.firstSection < other.firstSection }

// Errorf returns an error that names the object.
func (o *Object) Errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", o.Name, fmt.Errorf(format, args...))
}

// SectionsOf yields the object's sections of one role.
func (o *Object) SectionsOf(r Role) iter.Seq[*cubin.Section] {
	return func(yield func(*cubin.Section) bool) {
		for i := range o.InputSections {
			if o.InputSections[i].Role == r && !yield(&o.Sections[i]) {
				return
			}
		}
	}
}

// PrevailingSymbols yields those of the object's own symbols that resolve to themselves. They are
// its local symbols, its prevailing definitions, and one reference for each name that no input defines.
func (o *Object) PrevailingSymbols() iter.Seq[*Symbol] {
	return func(yield func(*Symbol) bool) {
		for i, s := range o.Resolved {
			if s == &o.Own[i] && !yield(s) {
				return
			}
		}
	}
}

// SymbolAt returns the prevailing symbol for an index that one of the object's tables holds.
// It returns an error if the index is out of range.
func (o *Object) SymbolAt(index uint32, table *cubin.Section) (*Symbol, error) {
	if int(index) >= len(o.Resolved) {
		return nil, o.Errorf("section %s refers to symbol %d, but there are %d symbols", table.Name, index, len(o.Resolved))
	}
	return o.Resolved[index], nil
}
