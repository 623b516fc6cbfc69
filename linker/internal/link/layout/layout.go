// Package layout gives every piece of code and data its output section and its offset there.
//
// Each live function gets a section of its own. Global variables, constant variables and debug
// information are appended, input by input, to one section of each name. The other kinds of memory
// belong to a kernel, while one copy of a callee's code serves many kernels. So a literal pool or a
// shared variable gets one offset that is free in every kernel that may use it.
//
// The pass copies no bytes and checks no limits. Packages emit and limits do that.
package layout

import (
	"math"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
)

// A Layout is the result of the pass.
type Layout struct {
	Sections []*Section
	// LiteralBanks has, by function, each kernel's constant bank of literal pools. It is empty if there are no pools.
	LiteralBanks []*Section
	Shared       SharedMemory
	Textures     Textures

	inputs  []Placement                   // by section id; a literal pool has only its offset here
	pools   map[int][]Placement           // by section id: a literal pool's place in each kernel's bank
	symbols map[*program.Symbol]Placement // of symbols that are placed one by one: common and reserved variables, and texture references
	byName  map[string]*Section           // the sections that all inputs append to
	repack  repackedBanks
}

// A Placement is where an input section or a symbol lies in the output. Section is nil if it lies nowhere.
type Placement struct {
	Section *Section
	Offset  uint64
}

// Unplaced is the offset that nvlink gives to what it has not placed.
const Unplaced = math.MaxUint64

// Assign lays the program out.
func Assign(p *program.Program, live *marklive.Liveness, graph *reach.Graph) (*Layout, error) {
	l := &Layout{inputs: make([]Placement, p.SectionCount), byName: map[string]*Section{}, symbols: map[*program.Symbol]Placement{}}
	if err := l.pinConstants(p, live); err != nil {
		return nil, err
	}
	if err := l.placeWholeSections(p, live); err != nil {
		return nil, err
	}
	if p.Config.Relocatable {
		l.placeForPartialLink(p, live)
	} else {
		l.repackFullBanks(p, live)
		l.placeCommons(p)
		l.placeTextures(p, live, graph)
		l.placeLiteralPools(p, live, graph)
		l.placeReserved(p)
		l.placeMercury(p)
		if err := l.placeShared(p, graph); err != nil {
			return nil, err
		}
	}
	for i, s := range l.Sections {
		s.ID = int32(i + 1)
	}
	return l, nil
}

// Place returns where a symbol lies. A literal or a shared variable may be in the sections of
// several kernels, at the same offset in each. Only that offset is then of use.
func (l *Layout) Place(s *program.Symbol) Placement {
	switch {
	case s.IsCommon(), s.IsReserved(), s.IsTextureRef():
		return l.symbols[s]
	case s.IsShared():
		return l.Shared.Variables[s].Placement
	case !s.InSection():
		return Placement{}
	}
	if l.repack.constants != nil {
		if at, ok := l.repack.constants[s]; ok {
			return at
		}
	}
	in := l.inputs[s.Object.SectionID(s.Section)]
	return Placement{in.Section, in.Offset + s.Value}
}

// Places returns the places of an input section in the output. A literal pool has one for each
// kernel that may use it, and a section that the output leaves out has none.
func (l *Layout) Places(o *program.Object, index uint32) []Placement {
	id := o.SectionID(index)
	switch in := &o.InputSections[index]; {
	case l.inputs[id].Section != nil:
		return l.inputs[id : id+1]
	case in.Role == program.RoleLiteralPool:
		return l.pools[id]
	case in.Role == program.RoleMercuryData:
		twins := slices.Clone(l.Places(o, in.Twin))
		for i := range twins {
			twins[i].Section = twins[i].Section.Twin
		}
		return twins
	}
	return nil
}

// OutputOf returns the one output section that holds an input section, or nil if there is no such single section.
func (l *Layout) OutputOf(o *program.Object, index uint32) *Section {
	return l.inputs[o.SectionID(index)].Section
}

// Code returns the output section of a live function.
func (l *Layout) Code(fn *program.Function) *Section { return l.OutputOf(fn.Object, fn.Code) }

// UserConstants returns the bank of __constant__ variables, or nil.
func (l *Layout) UserConstants() *Section { return l.byName[cubin.UserConstants] }
