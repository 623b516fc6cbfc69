package emit

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// keptRelocations are the entries that one input table adds to the relocations of one output section.
type keptRelocations struct {
	relocated *section
	from      *cubin.Section
	entries   []byte
}

// addRelocations rewrites those relocations of an object that the output keeps, and notes which tables Write must apply.
func (w *Output) addRelocations(t *objectTables, o *program.Object) (err error) {
	buffer := make([]byte, 0, w.keptSize(o, program.RoleRelocations)) // one allocation for all of them
	t.codeRelocations = make([]*section, 0, len(o.Functions))
	for i := range o.InputSections {
		if o.InputSections[i].Role != program.RoleRelocations {
			continue
		}
		table := w.layout.Relocations(o, uint32(i))
		applies := false
		for _, at := range w.layout.Places(o, table.Info) {
			start := len(buffer)
			if buffer, applies, err = w.appendKept(buffer, o, table, at.Offset); err != nil {
				return err
			}
			switch kept := (keptRelocations{w.sectionOf(at.Section), table, buffer[start:]}); {
			case len(kept.entries) == 0:
			case at.Section.Func != nil: // no other object adds to this section, so its table is complete
				out := w.newRelocationTable(kept, table.BareName())
				out.Data, out.Size = kept.entries, uint64(len(kept.entries))
				t.codeRelocations = append(t.codeRelocations, out)
			default:
				t.dataRelocations = append(t.dataRelocations, kept)
			}
		}
		if applies {
			t.toApply = append(t.toApply, uint32(i))
		}
	}
	return nil
}

// appendKept adds the kept entries of a table whose section now starts at the offset base.
// It also reports whether any entry changes the section's bytes.
func (w *Output) appendKept(entries []byte, o *program.Object, table *cubin.Section, base uint64) (_ []byte, applies bool, err error) {
	err = w.eachRelocation(o, table, func(r cubin.Relocation, field cubin.Field, act action) error {
		applies = applies || changesBytes(act, table)
		if act != actionKeep && act != actionRebase {
			return nil
		}
		s := o.Resolved[r.Symbol].RelocationTarget()
		if w.symbols.index[s.ID] == 0 && field.Use != cubin.UseYield {
			return o.Errorf("section %s has a relocation of type %#x against %s, which cudalink cannot link", table.Name, r.Type, s.Name)
		}
		if field.Use == cubin.UseUnified && !w.prog.Config.Relocatable { // the link builds no unified function table, so use the function's own address
			r.Type = field.Direct
		}
		if s.IsSectionSymbol() {
			r.Addend += int64(w.layout.PlaceIn(program.ViewOf(table), s).Offset)
		}
		r.Offset, r.Symbol = r.Offset+base, w.symbols.index[s.ID]
		entries = r.Append(entries, table.Type)
		return nil
	})
	return entries, applies, err
}

// destination returns the field in which the relocated section keeps its table of this form, and the prefix of that table's name.
func (k *keptRelocations) destination() (table **section, prefix string) {
	if k.from.Type == cubin.TypeRel {
		return &k.relocated.rel, ".rel"
	}
	return &k.relocated.rela, ".rela"
}

// newRelocationTable gives the relocated section an empty table for such entries.
func (w *Output) newRelocationTable(kept keptRelocations, name string) *section {
	out := w.newTableIn(program.ViewOf(kept.from), name, kept.from.Type, uint32(kept.from.Type.RelocationSize()), nil)
	out.Align, out.info = kept.from.Align, kept.relocated
	table, _ := kept.destination()
	*table = out
	return out
}

// relocationSections gathers the kept relocations into one table for each section and form.
func (w *Output) relocationSections(tables []objectTables) (sections []*section) {
	for _, t := range tables {
		sections = append(sections, t.codeRelocations...)
		for _, kept := range t.dataRelocations {
			table, prefix := kept.destination()
			if *table == nil {
				sections = append(sections, w.newRelocationTable(kept, prefix+kept.relocated.BareName()))
			}
			(*table).addChunk(kept.entries)
		}
	}
	if w.prog.Arch.HasMercury {
		sections = append(sections, w.emptyRelocationTables(sections)...)
	}
	return sections
}

var textureRelocationTypes = [...]cubin.RelocationType{
	cubin.SymbolTexture: cubin.RelocationTexture,
	cubin.SymbolSurface: cubin.RelocationSurface,
}

// textureRelocations returns a table for each parameter bank that has the handles of texture references.
// Its entries tell the driver where to store each handle.
func (w *Output) textureRelocations() (tables []*section) {
	var entries []byte
	for _, s := range slices.Backward(w.layout.Textures.Symbols) {
		r := cubin.Relocation{Offset: w.layout.Place(s).Offset, Symbol: w.symbols.index[s.ID], Type: textureRelocationTypes[s.Type()]}
		entries = r.Append(entries, cubin.TypeRel)
	}
	for _, bank := range w.layout.Textures.Banks {
		table := w.newTable(".rel"+bank.Name, cubin.TypeRel, uint32(cubin.TypeRel.RelocationSize()), entries)
		table.Align, table.info, table.noInfoLink = cubin.PairSize, w.sectionOf(bank), true
		tables = append(tables, table)
	}
	return tables
}
