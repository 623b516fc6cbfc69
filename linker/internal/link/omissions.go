package link

import (
	"cmp"
	"debug/elf"
	"slices"
	"sort"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// omissions say which rows of a relocation section nvlink leaves out because of
// weak definitions that lost, or symbols that the compiler did.
type omissions struct {
	obj      *object
	lost     extents // the rows within these variables
	stale    bool    // the rows that name a symbol which is gone
	beaten   bool    // the rows that name any definition that lost
	ignored  bool    // the rows that name a definition that was ignored
	replaced bool    // the rows that name a function whose copy here was replaced,
	after    int     // if that was by an input after the one with this section id
}

func (p *program) omissionsOf(o *object, table *cubin.Section) (m omissions) {
	m.obj, m.after = o, o.firstSection
	target := &o.Sections[table.Info]
	m.stale = o.parts[table.Info].role == roleDebug
	switch part := o.parts[table.Info]; {
	case part.role == roleDebug && !p.dialect.omitsLostDebug:
	case part.role == roleDebug:
		name := target.BareName()
		m.ignored = name == frameSection || name == ".debug_line" || name == ".nv_debug_line_sass"
		// nvlink keeps those of some replaced copies, and from sm_100 on then mixes the copies up.
		m.beaten = m.ignored && p.arch.hasMercury
		m.replaced = m.ignored && table.Type != cubin.TypeRel
		if name == ".debug_line" && table.Type == cubin.TypeRel {
			m.replaced, m.after = true, max(m.after, p.firstLineRela())
		}
	case target.Type == cubin.TypeGlobalInit:
		m.lost = o.variables(table.Info, repeated)
	}
	return m
}

// findLineRela returns the section id of the first input with .rela.debug_line. Until
// nvlink has read one, it does not look in .rel.debug_line for the rows of replaced copies.
func (p *program) findLineRela() int {
	for _, o := range p.objects {
		if slices.ContainsFunc(o.Sections, func(s cubin.Section) bool { return s.Name == ".rela.debug_line" }) {
			return o.firstSection
		}
	}
	return p.sectionCount
}

func (m *omissions) omits(r cubin.Relocation) bool {
	own, fn := &m.obj.own[r.Symbol], m.obj.symbols[r.Symbol].fn
	return m.stale && own.isGone() ||
		m.beaten && own.Defined() && own.fate >= replaced ||
		m.ignored && own.Defined() && own.fate.ignored() ||
		m.replaced && fn != nil && m.after < int(fn.framesFrom) ||
		len(m.lost) > 0 && m.lost.at(r.Offset) != nil
}

// isGone reports whether the symbol is one that the compiler has removed or renamed, and that its
// debug information still names: a label of nvcc's, or a string of clang's.
func (s *symbol) isGone() bool {
	return !s.Defined() && s.isLocal() && s.Type() == elf.STT_NOTYPE && s.Name != ""
}

// extents are some variables of one section, in order.
type extents []*symbol

// variables returns those of a section that met one fate.
func (o *object) variables(section uint32, f fate) (list extents) {
	section = o.machineIndex(section)
	for i := range o.own {
		if s := &o.own[i]; s.Section == section && s.fate == f && s.Size > 0 {
			list = append(list, s)
		}
	}
	slices.SortFunc(list, func(a, b *symbol) int { return cmp.Compare(a.Value, b.Value) })
	return list
}

// at returns the variable that holds an offset, or nil.
func (e extents) at(offset uint64) *symbol {
	i := sort.Search(len(e), func(i int) bool { return e[i].Value+e[i].Size > offset })
	if i == len(e) || e[i].Value > offset {
		return nil
	}
	return e[i]
}
