package program

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// A RelocationFilter says which entries of one relocation table the link drops, because they
// concern a discarded definition or a dangling symbol. It drops the same entries as nvlink.
type RelocationFilter struct {
	object *Object

	within Variables // drop the entries that lie in these discarded variables

	// The other fields are for debug tables. Each drops the entries that refer to some kind of symbol.
	dangling        bool
	discarded       bool
	discardedOnRead bool
	// When a later copy of a function prevails, nvlink deletes the relocations against that function
	// from the debug tables that it has read so far. discardedForLater drops the same entries.
	// readUpTo is the section id at which nvlink has read this table.
	discardedForLater bool
	readUpTo          int
}

// RelocationFilter returns the filter for one of an object's relocation tables.
func (p *Program) RelocationFilter(o *Object, table *cubin.Section) RelocationFilter {
	relocated := &o.Sections[table.Info]
	isDebug := o.InputSections[table.Info].Role == RoleDebug
	f := RelocationFilter{object: o, readUpTo: o.firstSection, dangling: isDebug}
	switch {
	case isDebug && p.Dialect.DropsDiscardedDebugRelocations:
		name := relocated.BareName()
		f.discardedOnRead = name == FrameTable || name == LineTable || name == SASSLineTable
		// nvlink keeps the entries of some copies that a later copy prevails over.
		// From sm_100 on it then mixes the copies up, so there the link drops them all.
		f.discarded = f.discardedOnRead && p.Arch.HasMercury
		f.discardedForLater = f.discardedOnRead && table.Type != cubin.TypeRel
		if name == LineTable && table.Type == cubin.TypeRel {
			f.discardedForLater, f.readUpTo = true, max(f.readUpTo, p.firstLineRela())
		}
	case relocated.Type == cubin.TypeGlobalInit:
		f.within = o.variablesWith(DiscardedForEarlierWeak, o.SASSIndex(table.Info))
	}
	return f
}

// Drops reports whether the link drops an entry. The entry's symbol index must be in range.
func (f *RelocationFilter) Drops(r cubin.Relocation) bool {
	own, fn := &f.object.Own[r.Symbol], f.object.Resolved[r.Symbol].Func
	return f.dangling && own.IsDangling() ||
		f.discarded && own.Defined() && own.IsDiscarded() ||
		f.discardedOnRead && own.Defined() && own.IsDiscardedOnRead() ||
		f.discardedForLater && fn != nil && f.readUpTo < int(fn.debugValidFrom) ||
		len(f.within) > 0 && f.within.At(r.Offset) != nil
}

// takeOverDebugState notes, for RelocationFilter, that this copy of a function prevails over an earlier one.
func (f *Function) takeOverDebugState(earlier *Function) {
	f.debugValidFrom = earlier.debugValidFrom
	if earlier.hasRelocations {
		f.debugValidFrom, f.hasRelocations = int32(f.Object.firstSection), true
	}
}

// findFirstLineRela returns the first section id of the first object that has .rela.debug_line.
// Until nvlink has read such a table, it deletes no entries from .rel.debug_line either.
func (p *Program) findFirstLineRela() int {
	for _, o := range p.Objects {
		if slices.ContainsFunc(o.Sections, func(s cubin.Section) bool { return s.Name == ".rela"+LineTable }) {
			return o.firstSection
		}
	}
	return p.SectionCount
}

// variablesWith returns the variables of a section that have one resolution.
func (o *Object) variablesWith(resolution Resolution, section uint32) (list Variables) {
	for i := range o.Own {
		if s := &o.Own[i]; s.Section == section && s.Resolution == resolution && s.Size > 0 {
			list = append(list, s)
		}
	}
	list.sort()
	return list
}
