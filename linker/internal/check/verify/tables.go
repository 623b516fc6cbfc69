package verify

import (
	"cmp"
	"debug/elf"
	"fmt"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// noRelocation is the type of a relocation that does nothing, like R_X86_64_NONE.
const noRelocation cubin.RelocationType = 0

func isRelocations(s *cubin.Section) bool {
	return s.Type == cubin.TypeRel || s.Type == cubin.TypeRela || s.Type == cubin.TypeMercuryRela
}

func isDebug(s *cubin.Section) bool {
	name := s.BareName()
	return strings.HasPrefix(name, ".debug_") || strings.HasPrefix(name, ".nv_debug_")
}

func (o *object) readRelocations() error {
	for i := range o.Sections {
		table := &o.Sections[i]
		if !isRelocations(table) {
			continue
		}
		if table.Info == 0 || int(table.Info) >= len(o.infos) || viewOf(&o.Sections[table.Info]) != viewOf(table) {
			return table.Errorf("relocates section %d, which cannot be relocated", table.Info)
		}
		slot := &o.infos[table.Info].rela
		if table.Type == cubin.TypeRel {
			slot = &o.infos[table.Info].rel
		}
		if *slot != 0 {
			return fmt.Errorf("sections %s and %s both relocate %s", o.Sections[*slot].Name, table.Name, o.Sections[table.Info].Name)
		}
		*slot = uint32(i)
		if err := o.checkRelocations(table); err != nil {
			return err
		}
	}
	for i := range o.infos {
		if p := &o.infos[i]; p.body == nil && p.rel|p.rela != 0 && !isDebug(&o.Sections[i]) {
			p.relocs = o.relocationsOf(uint32(i), new([]relocation))
		}
	}
	return nil
}

func (o *object) checkRelocations(table *cubin.Section) error {
	target := &o.Sections[table.Info]
	size := uint64(len(target.Data))
	if target.Type == cubin.TypeCapsule { // a capsule's relocation offsets count the expanded Mercury instructions
		size = o.symbols[mercury][target.Function()].Size
	}
	for r := range table.Relocations() {
		field := r.Type.Field()
		isTextureRef := r.Type == cubin.RelocationTexture || r.Type == cubin.RelocationSurface
		switch {
		case r.Type == noRelocation:
		case field.Use == cubin.UseUnknown && !isTextureRef, r.Type.IsMercury() != table.IsMercury():
			return table.Errorf("has a relocation of the unknown type %#x", r.Type)
		case r.Offset > size || field.Size() > size-r.Offset:
			return table.Errorf("has a relocation at %#x, past the end of %s", r.Offset, target.Name)
		case int(r.Symbol) >= len(o.symbols[viewOf(table)]):
			return table.Errorf("has a relocation against symbol %d, which does not exist", r.Symbol)
		}
	}
	return nil
}

// relocationsOf returns the relocations of a section, in order of offset. It may reuse the storage
// of buffer.
func (o *object) relocationsOf(section uint32, buffer *[]relocation) []relocation {
	p := &o.infos[section]
	if p.relocs != nil || p.rel|p.rela == 0 {
		return p.relocs
	}
	relocs := (*buffer)[:0]
	for _, index := range [...]uint32{p.rel, p.rela} {
		table := &o.Sections[index] // index zero is the null section, which has no entries
		relocs = slices.Grow(relocs, len(table.Data)/table.Type.RelocationSize())
		for r := range table.Relocations() {
			if r.Type != noRelocation {
				relocs = append(relocs, relocation{r, table.Type == cubin.TypeRel})
			}
		}
	}
	slices.Reverse(relocs) // the compiler lists them from last to first
	slices.SortFunc(relocs, func(a, b relocation) int { return cmp.Compare(a.Offset, b.Offset) })
	*buffer = relocs
	return relocs
}

// callGraphEntries yields the entries of the SASS view's call graph.
func (o *object) callGraphEntries(yield func(cubin.CallGraphEntry) bool) {
	for i := range o.Sections {
		if s := &o.Sections[i]; s.Type == cubin.TypeCallGraph {
			for r := range s.CallGraphEntries() {
				if !yield(r) {
					return
				}
			}
		}
	}
}

func (o *object) isFunction(symbol uint32) bool {
	return int(symbol) < len(o.Symbols) && o.Symbols[symbol].Type() == elf.STT_FUNC
}

// readCalls checks the call graph and the prototypes, and notes which functions call another.
func (o *object) readCalls() error {
	isPrototype := func(offset uint32) bool { _, ok := o.String(offset); return ok }
	for r := range o.callGraphEntries {
		valid := false
		switch r.Part {
		case cubin.PartCalls, cubin.PartReferences:
			valid = o.isFunction(r.Right)
		case cubin.PartAddressTaken, cubin.PartIndirectCalls:
			valid = isPrototype(r.Right)
		}
		if !valid || !o.isFunction(r.Left) {
			return fmt.Errorf("the call graph's row (%d, %d) names what is no function or prototype", r.Left, r.Right)
		}
		if b := o.bodyAt(r.Left); b != nil && (r.Part == cubin.PartCalls || r.Part == cubin.PartIndirectCalls) {
			b.calls = true
		}
	}
	for i := range o.Sections {
		if s := &o.Sections[i]; s.Type == cubin.TypePrototype {
			for function, prototype := range s.Pairs() {
				if !o.isFunction(function) || !isPrototype(prototype) {
					return fmt.Errorf("the row (%d, %d) of %s names what is no function or prototype", function, prototype, s.Name)
				}
			}
		}
	}
	return nil
}
