package layout

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// A Section is a section of code, data or debug information in the output. It has no contents yet.
type Section struct {
	cubin.Section

	Func            *program.Function // set for a function's code or capsule
	BelongsTo       *Section          // the section that sh_info refers to, such as the code of the kernel whose memory this is
	Twin            *Section          // the same section in the other view
	SharesBytesWith *Section

	ID       int32 // its position in Layout.Sections, counted from one, or zero if the output leaves it out
	Group    Group
	NoSymbol bool // it gets no section symbol
	// NoInfoLink means that it lacks the flag SHF_INFO_LINK in every dialect, although it belongs to another section.
	NoInfoLink bool

	pinnedBy *program.Object // the whole-program object whose constants must stay at the start of this bank
}

// A Group is a run of sections in the output. The first few groups are in nvlink's order,
// because the ELF header holds the index of the unit note.
type Group uint8

// The groups, in the order of the output.
const (
	GroupSymbols Group = iota
	GroupDebug
	GroupNotes
	GroupTables
	GroupConstants
	GroupCode
	GroupData
	GroupZeros
	GroupParameters // from sm_100 on; before that, parameters are among the constants
	GroupMercury
	GroupCount
)

const writableData = elf.SHF_ALLOC | elf.SHF_WRITE

// HoldsConstantVariables reports whether the section is a constant bank that all kernels share.
func (s *Section) HoldsConstantVariables() bool {
	return s.Group == GroupConstants && s.BelongsTo == nil
}

// reserve makes room at the end of the section.
func (s *Section) reserve(size uint64, align uint32) Placement {
	offset := cubin.AlignUp(s.Size, align)
	s.Size, s.Align = offset+size, max(s.Align, align)
	return Placement{s, offset}
}

// headerLike returns the header for an output section that is made from in.
func headerLike(in *cubin.Section) cubin.Section {
	return cubin.Section{Name: in.Name, Size: in.Size, Type: in.Type, Flags: in.Flags, Info: in.Info, Align: in.Align, EntSize: in.EntSize}
}

// add puts a section in the output.
func (l *Layout) add(s *Section) *Section {
	if s.IsMercury() {
		s.Group, s.NoSymbol = GroupMercury, true
	}
	l.Sections = append(l.Sections, s)
	return s
}

// sectionNamedLike returns the output section that gathers the input sections with the name of in. It starts out empty.
func (l *Layout) sectionNamedLike(in *cubin.Section) *Section {
	if out := l.byName[in.Name]; out != nil {
		return out
	}
	out := &Section{Section: headerLike(in), Group: GroupConstants}
	out.Size, out.Info = 0, 0
	switch in.Type {
	case cubin.TypeProgbits:
		out.Group = GroupDebug
	case cubin.TypeGlobalInit:
		out.Group = GroupData
	case cubin.TypeGlobal, cubin.TypeShared:
		out.Group = GroupZeros
	}
	l.byName[in.Name] = l.add(out)
	return out
}
