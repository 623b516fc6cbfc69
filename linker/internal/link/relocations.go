package link

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/diag"
)

// keptRelocations are rows for the relocation section of one output section.
type keptRelocations struct {
	target *section
	from   *cubin.Section
	rows   []byte
}

// relocationsOf rewrites the relocations of an input that the driver applies.
func (w *output) relocationsOf(o *object) (kept []keptRelocations, warnings []*diag.Diagnostic, err error) {
	var size uint64
	for i, part := range o.parts {
		if part.role == roleRelocations && w.live.keeps(part.owner) {
			size += o.Sections[i].Size
		}
	}
	buffer := make([]byte, 0, size)
	for i, part := range o.parts {
		if part.role != roleRelocations {
			continue
		}
		table := &o.Sections[i]
		var readable extents
		if o.parts[table.Info].role == roleData {
			readable = o.variables(table.Info, chosen)
		}
		for at := range w.layout.copies(o, table.Info) {
			start := len(buffer)
			err := w.eachRelocation(o, table, func(r cubin.Relocation, field cubin.Field, act action) error {
				if act == actionOmit {
					if v := readable.at(r.Offset); v != nil {
						warnings = append(warnings, nullPointer(v, r))
					}
				}
				if act != actionKeep && act != actionRebase {
					return nil
				}
				s := o.symbols[r.Symbol].relocationTarget()
				if w.symbols.index[s.id] == 0 && field.Use != cubin.UseYield {
					return o.errorf("section %s has a relocation of type %#x against %s, which cudalink cannot link", table.Name, r.Type, s.Name)
				}
				if field.Use == cubin.UseUnified && !w.cfg.Relocatable {
					r.Type = r.Type.Direct()
				}
				if s.Type() == elf.STT_SECTION {
					r.Addend += int64(w.layout.placeIn(viewOf(table), s).offset)
				}
				r.Offset, r.Symbol = r.Offset+at.offset, w.symbols.index[s.id]
				buffer = r.Append(buffer, table.Type)
				return nil
			})
			if err != nil {
				return nil, nil, err
			}
			if len(buffer) > start {
				kept = append(kept, keptRelocations{at.section, table, buffer[start:]})
			}
		}
	}
	return kept, warnings, nil
}

// relocationSections gathers the kept relocations into a section for each target and form.
func (w *output) relocationSections(tables []objectTables) (sections []*section) {
	for _, t := range tables {
		for _, kept := range t.relocations {
			out, prefix := &kept.target.rela, ".rela"
			if kept.from.Type == cubin.TypeRel {
				out, prefix = &kept.target.rel, ".rel"
			}
			if *out == nil {
				*out = w.tableIn(viewOf(kept.from), prefix+kept.target.BareName(), kept.from.Type, uint32(kept.from.Type.RelocationSize()), nil)
				(*out).Align, (*out).info = kept.from.Align, kept.target
				sections = append(sections, *out)
			}
			(*out).addChunk(kept.rows)
		}
	}
	return append(sections, w.emptyRelocationSections(sections)...)
}
