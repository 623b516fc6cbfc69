package layout

import (
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// placeWholeSections places the input sections that go to the output in one piece and only once.
func (l *Layout) placeWholeSections(p *program.Program, live *marklive.Liveness) error {
	functions := make([][]Section, len(p.Objects))
	parallel.For(len(p.Objects), func(n int) { functions[n] = l.placeFunctions(p.Objects[n], live) })
	l.Sections = slices.Grow(l.Sections, 2*len(p.Functions))
	for n, o := range p.Objects {
		for i := range functions[n] {
			l.Sections = append(l.Sections, &functions[n][i])
		}
		if err := l.appendData(o); err != nil {
			return err
		}
	}
	return nil
}

// placeFunctions returns a section for the code of each kept function of an object, and for each kept kernel's parameters.
func (l *Layout) placeFunctions(o *program.Object, live *marklive.Liveness) []Section {
	count := 0
	for _, in := range o.InputSections {
		if (in.Role == program.RoleCode || in.Role == program.RoleParameters) && live.Keeps(in.Owner) {
			count++
		}
	}
	sections := make([]Section, 0, count) // it never grows, so pointers into it stay valid
	place := func(index uint32, s Section) {
		sections = append(sections, s)
		l.inputs[o.SectionID(index)].Section = &sections[len(sections)-1]
	}
	// The functions come in the order of their symbols, as in nvlink's output.
	for i := range o.Own {
		if fn := o.Own[i].Func; fn != nil && fn.Code != 0 && fn.Symbol == &o.Own[i] && live.Keeps(fn) {
			place(fn.Code, Section{Section: headerLike(&o.Sections[fn.Code]), Group: GroupCode, Func: fn})
		}
	}
	group := GroupConstants
	if o.HasMercury() {
		group = GroupParameters
	}
	for i, in := range o.InputSections {
		if in.Role == program.RoleParameters && live.Keeps(in.Owner) {
			bank := &o.Sections[i]
			place(uint32(i), Section{Section: headerLike(bank), Group: group, BelongsTo: l.Code(in.Owner), NoInfoLink: bank.Flags&elf.SHF_INFO_LINK == 0})
		}
	}
	return sections
}

// appendData appends an object's variables and debug information to those of the earlier objects.
// A discarded variable keeps its room, as in nvlink.
func (l *Layout) appendData(o *program.Object) error {
	for i, in := range o.InputSections {
		s := &o.Sections[i]
		if in.Role != program.RoleData && in.Role != program.RoleDebug || s.Type == cubin.TypeGlobal && allDiscardedOnRead(o, uint32(i)) {
			continue
		}
		isFirst := l.byName[s.Name] == nil
		out := l.sectionNamedLike(s)
		if out.Type != s.Type {
			return o.Errorf("section %s has type %#x, but %#x in an earlier input", s.Name, uint32(s.Type), uint32(out.Type))
		}
		if out.pinnedBy != o {
			l.inputs[o.SectionID(uint32(i))] = out.reserve(s.Size, s.Align)
		}
		// An empty section gets no symbol, unless it may be empty only because it was trimmed.
		needsSymbol := out.Size > 0 || in.Role == program.RoleDebug && in.Twin != 0
		out.NoSymbol = (isFirst || out.NoSymbol) && !needsSymbol || out.IsMercury()
	}
	return nil
}

// allDiscardedOnRead reports whether earlier inputs prevail over every variable of a section.
func allDiscardedOnRead(o *program.Object, section uint32) bool {
	return !slices.ContainsFunc(o.Own, func(s program.Symbol) bool {
		return s.Section == section && !s.IsSectionSymbol() && !s.IsDiscardedOnRead()
	})
}

// placeCommons puts the common variables after all other global ones. As in nvlink,
// they come in the reverse of the order in which the inputs first refer to them.
func (l *Layout) placeCommons(p *program.Program) {
	if !slices.ContainsFunc(p.Objects, func(o *program.Object) bool { return o.HasCommon }) {
		return
	}
	for _, o := range slices.Backward(p.Objects) {
		for i, s := range slices.Backward(o.Resolved) {
			if s.IsCommon() && s.First == &o.Own[i] {
				zeros := l.sectionNamedLike(&cubin.Section{Name: ".nv.global", Type: cubin.TypeGlobal, Flags: writableData})
				l.symbols[s] = zeros.reserve(s.Size, uint32(s.Value))
			}
		}
	}
}
