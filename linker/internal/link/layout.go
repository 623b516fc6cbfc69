package link

import (
	"debug/elf"
	"math"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A section is a section of the output.
type section struct {
	cubin.Section
	group  group
	index  uint32
	symbol uint32    // the index of its section symbol, or zero
	link   *section  // what Link is the index of
	info   *section  // what Info is the index of
	fn     *function // of code
	chunks [][]byte  // the contents of a table that several inputs add rows to

	twin       *section // the same section in the other view
	bytesOf    *section // what BytesOf is the index of
	rel, rela  *section
	bareInfo   bool   // it lacks SHF_INFO_LINK in every dialect
	unnamed    bool   // it has no section symbol
	symbolName string // of its section symbol, if that is not its own
}

// A group is a run of sections in the output. The order of the first few is
// nvlink's, because the header holds the index of the unit note.
type group uint8

const (
	groupSymbols group = iota
	groupDebug
	groupNotes
	groupTables
	groupConstants
	groupCode
	groupData
	groupZeros
	groupParameters // from sm_100 on; before, they are among the constants
	groupMercury
	groupCount
)

// A placement is where an input section or a variable lies in the output.
type placement struct {
	section *section
	offset  uint64
}

// nowhere is the offset that nvlink gives to what it has not placed.
const nowhere = math.MaxUint64

// A layout gives every piece of code and data its place.
type layout struct {
	sections []*section
	inputs   []placement           // by input section; a pool of literals has only its offset here
	pools    map[int][]placement   // by input section: where a pool of literals is in each kernel's bank
	loose    map[*symbol]placement // what no input has room for: common and reserved variables, and handles
	shared   *sharedLayout
	handles  handleLayout
	joined   map[string]*section // the sections that all inputs add to, by name
	banks    []*section          // by kernel: the bank of its literals and its callees'
}

func layOut(p *program, live *liveness, f *flow) (*layout, error) {
	l, err := placeInputs(p, live)
	if err != nil {
		return nil, err
	}
	l.repackConstants(p, live)
	l.placeCommons(p)
	l.placeHandles(p, f)
	l.placeLiterals(p, f)
	l.placeReserved(p)
	l.placeMercury(p)
	l.shared = l.placeShared(p, f)
	l.padShared(p)
	return l, nil
}

func (l *layout) add(s *section) *section {
	if s.IsMercury() {
		s.group, s.unnamed = groupMercury, true
	}
	l.sections = append(l.sections, s)
	return s
}

// code returns the output section of a live function.
func (l *layout) code(fn *function) *section {
	return l.inputs[fn.obj.firstSection+int(fn.code)].section
}

// placeInputs starts a layout with the sections that are copied whole.
func placeInputs(p *program, live *liveness) (*layout, error) {
	l := &layout{inputs: make([]placement, p.sectionCount), joined: map[string]*section{}, loose: map[*symbol]placement{}}
	own := make([][]*section, len(p.objects))
	parallel.For(len(p.objects), func(n int) { own[n] = l.placeFunctions(p.objects[n], live) })
	l.sections = make([]*section, 0, 2*len(p.functions))
	for n, o := range p.objects {
		l.sections = append(l.sections, own[n]...)
		if err := l.joinSections(o); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// placeFunctions returns a section for the code of each live function of an input, and for each kernel's parameters.
func (l *layout) placeFunctions(o *object, live *liveness) []*section {
	placed, sections := l.inputs[o.firstSection:], make([]*section, 0, len(o.bodies))
	for i := range o.own { // in nvlink's order, which shows in one symbol of a very large cubin
		if fn := o.own[i].fn; fn != nil && fn.code != 0 && fn.symbol == &o.own[i] && live.keeps(fn) {
			placed[fn.code].section = &section{Section: header(&o.Sections[fn.code]), group: groupCode, fn: fn}
			sections = append(sections, placed[fn.code].section)
		}
	}
	for i, part := range o.parts {
		if part.role == roleParameters && live.keeps(part.owner) {
			placed[i].section = &section{Section: header(&o.Sections[i]), group: groupConstants, info: l.code(part.owner)}
			placed[i].section.bareInfo = o.Sections[i].Flags&elf.SHF_INFO_LINK == 0
			if o.mercurySymbols != nil {
				placed[i].section.group = groupParameters
			}
			sections = append(sections, placed[i].section)
		}
	}
	return sections
}

// joinSections adds an input's data and debug information to those of the earlier ones.
func (l *layout) joinSections(o *object) error {
	placed := l.inputs[o.firstSection:]
	for i, part := range o.parts {
		switch in := &o.Sections[i]; {
		case part.role != roleData && part.role != roleDebug:
		case in.Type == cubin.TypeGlobal && !o.everDefines(uint32(i)):
		default:
			first := l.joined[in.Name] == nil
			out := l.join(in)
			if out.Type != in.Type {
				return o.errorf("section %s has type %#x, but %#x in an earlier input", in.Name, uint32(in.Type), uint32(out.Type))
			}
			placed[i] = out.reserve(in.Size, in.Align)
			named := out.Size > 0 || part.role == roleDebug && part.twin != 0 // trimDebug may have emptied it
			out.unnamed = (first || out.unnamed) && !named || out.IsMercury()
		}
	}
	return nil
}

// everDefines reports whether any variable in a section was the best of its name, if only for a while.
func (o *object) everDefines(section uint32) bool {
	return slices.ContainsFunc(o.own, func(s symbol) bool {
		return s.Section == section && s.Type() != elf.STT_SECTION && !s.fate.ignored()
	})
}

// header returns the header for an output section made from in.
func header(in *cubin.Section) cubin.Section {
	return cubin.Section{Name: in.Name, Size: in.Size, Type: in.Type, Flags: in.Flags, Info: in.Info, Align: in.Align, EntSize: in.EntSize}
}

// join returns the output section that gathers the input sections named like in.
func (l *layout) join(in *cubin.Section) *section {
	if out := l.joined[in.Name]; out != nil {
		return out
	}
	out := &section{Section: header(in), group: groupConstants}
	out.Size, out.Info = 0, 0
	switch in.Type {
	case cubin.TypeProgbits:
		out.group = groupDebug
	case cubin.TypeGlobalInit:
		out.group = groupData
	case cubin.TypeGlobal, cubin.TypeShared:
		out.group = groupZeros
	}
	l.joined[in.Name] = l.add(out)
	return out
}

// reserve makes room at the end of the section.
func (s *section) reserve(size uint64, align uint32) placement {
	offset := cubin.AlignUp(s.Size, align)
	s.Size, s.Align = offset+size, max(s.Align, align)
	return placement{s, offset}
}

const writableData = elf.SHF_ALLOC | elf.SHF_WRITE

// place returns where a symbol lies. A literal or a shared variable may be in
// several sections, at one offset.
func (l *layout) place(s *symbol) placement {
	switch {
	case s.Section == cubin.SectionCommon, s.isReserved(), s.isHandle():
		return l.loose[s]
	case s.isShared():
		return l.shared.variables[s].placement
	case !s.InSection(), s.fate == evicted:
		return placement{}
	}
	in := l.inputs[s.obj.firstSection+int(s.Section)]
	return placement{in.section, in.offset + s.Value}
}

// copies returns the places of an input section in the output.
func (l *layout) copies(o *object, index uint32) []placement {
	id := o.firstSection + int(index)
	switch part := &o.parts[index]; {
	case l.inputs[id].section != nil:
		return l.inputs[id : id+1]
	case part.role == roleLiterals:
		return l.pools[id]
	case part.role == roleTwin:
		twins := slices.Clone(l.copies(o, part.twin))
		for i := range twins {
			twins[i].section = twins[i].section.twin
		}
		return twins
	}
	return nil
}
