package verify

import (
	"cmp"
	"debug/elf"
	"fmt"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// noRelocation is the type of a row that asks for nothing.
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
		if table.Info == 0 || int(table.Info) >= len(o.parts) || viewOf(&o.Sections[table.Info]) != viewOf(table) {
			return fmt.Errorf("section %s relocates section %d, which cannot be relocated", table.Name, table.Info)
		}
		slot := &o.parts[table.Info].rela
		if table.Type == cubin.TypeRel {
			slot = &o.parts[table.Info].rel
		}
		if *slot != 0 {
			return fmt.Errorf("sections %s and %s both relocate %s", o.Sections[*slot].Name, table.Name, o.Sections[table.Info].Name)
		}
		*slot = uint32(i)
		if err := o.checkRows(table); err != nil {
			return err
		}
	}
	for i := range o.parts {
		if p := &o.parts[i]; p.body == nil && p.rel|p.rela != 0 && !isDebug(&o.Sections[i]) {
			p.rows = o.rowsOf(uint32(i), new([]row))
		}
	}
	return nil
}

func (o *object) checkRows(table *cubin.Section) error {
	target := &o.Sections[table.Info]
	size := uint64(len(target.Data))
	if target.Type == cubin.TypeCapsule { // its offsets count the expanded instructions
		size = o.symbols[mercury][target.Function()].Size
	}
	for r := range table.Relocations() {
		field := r.Type.Field()
		isHandle := r.Type == cubin.RelocationTexture || r.Type == cubin.RelocationSurface
		switch {
		case r.Type == noRelocation:
		case field.Use == cubin.UseUnknown && !isHandle, r.Type.IsMercury() != table.IsMercury():
			return fmt.Errorf("section %s has a relocation of the unknown type %#x", table.Name, r.Type)
		case r.Offset > size || field.Size() > size-r.Offset:
			return fmt.Errorf("section %s has a relocation at %#x, past the end of %s", table.Name, r.Offset, target.Name)
		case int(r.Symbol) >= len(o.symbols[viewOf(table)]):
			return fmt.Errorf("section %s has a relocation against symbol %d, which does not exist", table.Name, r.Symbol)
		}
	}
	return nil
}

// rowsOf returns the relocations of a section, in order of offset. It may use the room of a slice.
func (o *object) rowsOf(section uint32, room *[]row) []row {
	p := &o.parts[section]
	if p.rows != nil || p.rel|p.rela == 0 {
		return p.rows
	}
	rows := (*room)[:0]
	for _, index := range [...]uint32{p.rel, p.rela} {
		table := &o.Sections[index] // the null section has no rows
		rows = slices.Grow(rows, len(table.Data)/table.Type.RelocationSize())
		for r := range table.Relocations() {
			if r.Type != noRelocation {
				rows = append(rows, row{r, table.Type == cubin.TypeRel})
			}
		}
	}
	slices.Reverse(rows) // the compiler lists them from last to first
	slices.SortFunc(rows, func(a, b row) int { return cmp.Compare(a.Offset, b.Offset) })
	*room = rows
	return rows
}

// callGraphRows yields the rows of the machine view's call graph.
func (o *object) callGraphRows(yield func(cubin.CallGraphRow) bool) {
	for i := range o.Sections {
		if s := &o.Sections[i]; s.Type == cubin.TypeCallGraph {
			for r := range s.CallGraphRows() {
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
	for r := range o.callGraphRows {
		sound := false
		switch r.Part {
		case cubin.PartCalls, cubin.PartReferences:
			sound = o.isFunction(r.Right)
		case cubin.PartAddressTaken, cubin.PartIndirectCalls:
			sound = isPrototype(r.Right)
		}
		if !sound || !o.isFunction(r.Left) {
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
