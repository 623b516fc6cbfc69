package link

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// keptRelocations are rows for the relocation section of one output section.
type keptRelocations struct {
	target *section
	from   *cubin.Section
	rows   []byte
}

// addRelocations rewrites the relocations of an input that the driver applies.
func (w *output) addRelocations(t *objectTables, o *object) (err error) {
	buffer := make([]byte, 0, w.liveSize(o, roleRelocations))
	t.code = make([]*section, 0, len(o.bodies))
	for i := range o.parts {
		if o.parts[i].role != roleRelocations {
			continue
		}
		table := &o.Sections[i]
		for _, at := range w.layout.copies(o, table.Info) {
			start := len(buffer)
			if buffer, err = w.appendKept(buffer, o, table, at.offset); err != nil {
				return err
			}
			switch kept := (keptRelocations{at.section, table, buffer[start:]}); {
			case len(kept.rows) == 0:
			case at.section.fn != nil:
				out := w.relocationTable(kept, table.BareName())
				out.Data, out.Size = kept.rows, uint64(len(kept.rows))
				t.code = append(t.code, out)
			default:
				t.data = append(t.data, kept)
			}
		}
	}
	return nil
}

// appendKept adds the kept rows of a table whose section now starts at base.
func (w *output) appendKept(rows []byte, o *object, table *cubin.Section, base uint64) ([]byte, error) {
	err := w.eachRelocation(o, table, func(r cubin.Relocation, field cubin.Field, act action) error {
		if act != actionKeep && act != actionRebase {
			return nil
		}
		s := o.symbols[r.Symbol].relocationTarget()
		if w.symbols.index[s.id] == 0 && field.Use != cubin.UseYield {
			return o.errorf("section %s has a relocation of type %#x against %s, which cudalink cannot link", table.Name, r.Type, s.Name)
		}
		if field.Use == cubin.UseUnified && !w.cfg.Relocatable {
			r.Type = field.Direct
		}
		if s.Type() == elf.STT_SECTION {
			r.Addend += int64(w.layout.placeIn(viewOf(table), s).offset)
		}
		r.Offset, r.Symbol = r.Offset+base, w.symbols.index[s.id]
		rows = r.Append(rows, table.Type)
		return nil
	})
	return rows, err
}

// slot returns where the target keeps its relocation section of this form, and that section's prefix.
func (k *keptRelocations) slot() (table **section, prefix string) {
	if k.from.Type == cubin.TypeRel {
		return &k.target.rel, ".rel"
	}
	return &k.target.rela, ".rela"
}

// relocationTable gives the target an empty section for such rows.
func (w *output) relocationTable(kept keptRelocations, name string) *section {
	out := w.tableIn(viewOf(kept.from), name, kept.from.Type, uint32(kept.from.Type.RelocationSize()), nil)
	out.Align, out.info = kept.from.Align, kept.target
	slot, _ := kept.slot()
	*slot = out
	return out
}

// relocationSections gathers the kept relocations into a section for each target and form.
func (w *output) relocationSections(tables []objectTables) (sections []*section) {
	for _, t := range tables {
		sections = append(sections, t.code...)
		for _, kept := range t.data {
			slot, prefix := kept.slot()
			if *slot == nil {
				sections = append(sections, w.relocationTable(kept, prefix+kept.target.BareName()))
			}
			(*slot).addChunk(kept.rows)
		}
	}
	if w.arch.hasMercury {
		sections = append(sections, w.emptyRelocationSections(sections)...)
	}
	return sections
}
