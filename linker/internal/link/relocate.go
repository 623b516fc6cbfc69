package link

import (
	"cmp"
	"debug/elf"
	"slices"
	"sort"

	"github.com/cudalink/cudalink/linker/internal/cubin"
)

// An action is what the link does with a relocation.
type action uint8

const (
	actionDrop  action = iota
	actionApply        // the value is known now
	actionClear
	actionKeep // for the driver, which knows the addresses of code and global variables
)

// decide says what becomes of a relocation in a section that the output keeps.
func (w *output) decide(o *object, r cubin.Relocation, field cubin.Field, dropsRepeats bool) action {
	s, own := o.symbols[r.Symbol], &o.own[r.Symbol]
	switch {
	case field.Use == cubin.UseYield, s.isTableBound():
		return actionDrop
	case own.Defined() && own.fate.ignored() && dropsRepeats:
		return actionDrop
	case s.fn != nil && !w.live.keeps(s.fn):
		if field.Use == cubin.UseClear {
			return actionClear
		}
		return actionDrop
	case field.Use == cubin.UseClear:
		return actionDrop
	case field.Use == cubin.UseAddress && (s.isShared() || s.role() == roleDebug || s.inConstantBank()),
		field.Use == cubin.UseAddress && s.isReserved() && !r.Type.IsMercury():
		return actionApply
	}
	return actionKeep
}

func (s *symbol) inConstantBank() bool {
	if !s.InSection() {
		return false
	}
	_, ok := s.section().Type.ConstantBank()
	return ok
}

// eachRelocation checks the rows of a relocation section, and calls do with each and its action.
func (w *output) eachRelocation(o *object, table *cubin.Section, do func(cubin.Relocation, cubin.Field, action) error) error {
	size := o.relocatedSize(table.Info)
	dropsRepeats := o.parts[table.Info].role != roleCode && o.parts[table.Info].role != roleCapsule && o.Sections[table.Info].Type != cubin.TypeGlobalInit
	isFrames := table.BareName() == ".rela.debug_frame"
	lost := o.lostVariables(table.Info)
	for r := range table.Relocations() {
		field := r.Type.Field()
		switch {
		case field.Use == cubin.UseUnknown || r.Type.IsMercury() != table.IsMercury():
			return o.errorf("section %s has a relocation of type %#x, which cudalink cannot link", table.Name, r.Type)
		case r.Offset > size || field.Size() > size-r.Offset:
			return o.errorf("section %s has a relocation at offset %d, past the end of its section", table.Name, r.Offset)
		}
		if _, err := o.symbolAt(r.Symbol, table); err != nil {
			return err
		}
		if fn := o.symbols[r.Symbol].fn; lost.holds(r.Offset) || isFrames && fn != nil && o.firstSection < fn.framesFrom {
			continue
		}
		if err := do(r, field, w.decide(o, r, field, dropsRepeats)); err != nil {
			return err
		}
	}
	return nil
}

// keptRelocations are rows for the relocation section of one output section.
type keptRelocations struct {
	target *section
	from   *cubin.Section
	rows   []byte
}

// relocationsOf rewrites the relocations of an input that the driver applies.
func (w *output) relocationsOf(o *object) (kept []keptRelocations, err error) {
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
		for at := range w.layout.copies(o, table.Info) {
			start := len(buffer)
			err := w.eachRelocation(o, table, func(r cubin.Relocation, field cubin.Field, act action) error {
				if act != actionKeep {
					return nil
				}
				s := o.symbols[r.Symbol]
				if w.symbols.index[s.id] == 0 {
					return o.errorf("section %s has a relocation of type %#x against %s, which cudalink cannot link", table.Name, r.Type, s.Name)
				}
				if field.Use == cubin.UseUnified {
					r.Type = r.Type.Direct()
				}
				if s.Type() == elf.STT_SECTION && table.IsMercury() {
					r.Addend += int64(w.layout.placeIn(mercuryView, s).offset)
				}
				r.Offset, r.Symbol = r.Offset+at.offset, w.symbols.index[s.id]
				buffer = r.Append(buffer, table.Type)
				return nil
			})
			if err != nil {
				return nil, err
			}
			if len(buffer) > start {
				kept = append(kept, keptRelocations{at.section, table, buffer[start:]})
			}
		}
	}
	return kept, nil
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
				(*out).Flags, (*out).Align, (*out).info = (*out).Flags|elf.SHF_INFO_LINK, kept.from.Align, kept.target
				sections = append(sections, *out)
			}
			(*out).addChunk(kept.rows)
		}
	}
	return append(sections, w.emptyRelocationSections(sections)...)
}

// copyAndRelocate puts an input's code and data in the cubin.
func (w *output) copyAndRelocate(o *object) error {
	for i := range o.parts {
		if data := o.Sections[i].Data; data != nil {
			for at := range w.layout.copies(o, uint32(i)) {
				copy(at.section.Data[at.offset:], data)
			}
		}
	}
	for i, part := range o.parts {
		table := &o.Sections[i]
		if part.role != roleRelocations || o.parts[table.Info].role == roleCapsule {
			continue
		}
		for at := range w.layout.copies(o, table.Info) {
			data := at.section.Data[at.offset:]
			err := w.eachRelocation(o, table, func(r cubin.Relocation, field cubin.Field, act action) error {
				switch act {
				case actionClear:
					field.Put(data[r.Offset:], 0)
				case actionApply:
					if table.Type == cubin.TypeRel {
						r.Addend = int64(field.Get(data[r.Offset:]))
					}
					w.apply(data[r.Offset:], field, viewOf(table), o.symbols[r.Symbol], r.Addend, part.owner)
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
	}
	return w.fillCapsules(o)
}

func (w *output) apply(data []byte, field cubin.Field, v view, s *symbol, addend int64, user *function) {
	address := w.layout.placeIn(v, s).offset
	if s.isDynamicShared() && user != nil {
		address = w.layout.shared.dynamic[user.node]
	}
	field.Put(data, address+uint64(addend))
	if field.HasBank && s.inConstantBank() {
		bank, _ := s.section().Type.ConstantBank()
		field.PutBank(data, bank)
	}
}

// extents are the places of some variables in one section, in order.
type extents []*symbol

// lostVariables returns the weak variables of a section that another input's
// copy has beaten. They keep their room, but nothing fills in their addresses.
func (o *object) lostVariables(section uint32) (lost extents) {
	if o.parts[section].role == roleTwin {
		section = o.parts[section].twin
	}
	if o.Sections[section].Type != cubin.TypeGlobalInit {
		return nil
	}
	for i := range o.own {
		if s := &o.own[i]; s.Section == section && s.fate == repeated {
			lost = append(lost, s)
		}
	}
	slices.SortFunc(lost, func(a, b *symbol) int { return cmp.Compare(a.Value, b.Value) })
	return lost
}

func (e extents) holds(offset uint64) bool {
	i := sort.Search(len(e), func(i int) bool { return e[i].Value+e[i].Size > offset })
	return i < len(e) && e[i].Value <= offset
}
