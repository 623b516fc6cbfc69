package link

import (
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// Section flags that tell the notes apart.
const (
	flagUnitNote elf.SectionFlag = 0x1000000
	flagToolNote elf.SectionFlag = 0x2000000
)

func (w *output) header() (h cubin.Header) {
	if w.writesABI7() {
		h = cubin.Header7(w.cfg.Target.SM, w.origin)
	} else {
		h = cubin.Header8(w.cfg.Target.SM, w.unitNote.index)
	}
	if w.cfg.Target.Variant == target.Specific && (w.writesABI7() || w.dialect.earlyNotes) {
		h.Flags |= h.SpecificFlag()
	}
	if h.Type = elf.ET_EXEC; w.cfg.Relocatable {
		h.Type = elf.ET_REL
	}
	return h
}

// notes returns the sections that say what made the cubin and where it may run.
func (w *output) notes() ([]*section, error) {
	if w.writesABI7() {
		return nil, nil
	}
	note := func(name string, flags elf.SectionFlag) *section {
		return &section{group: groupNotes, Section: cubin.Section{Name: name, Type: cubin.TypeNote, Flags: flags, Align: cubin.WordSize}}
	}
	tools := note(cubin.ToolNoteSection, flagToolNote)
	origin := w.origin
	switch {
	case w.dialect.notesTarget:
		origin.VirtualSM = uint16(w.cfg.Target.SM)
	case w.dialect.earlyNotes && len(w.objects) > 0:
		origin.VirtualSM = w.objects[len(w.objects)-1].origin.VirtualSM
	}
	unitName, unit := cubin.UnitNote(origin, w.dialect.earlyNotes)
	if !w.cfg.Relocatable { // the final link adds its note, and then the same as without this step
		tools.addChunk(cubin.ToolNote("cudalink", "CUDA device linker", w.origin, w.dialect.earlyNotes))
	}
	for _, o := range w.objects {
		for s := range o.sectionsOf(roleToolNotes) {
			tools.addChunk(s.Data)
		}
	}
	w.unitNote = note(unitName, flagUnitNote)
	w.unitNote.addChunk(unit)
	w.unitNote.link = tools
	// An empty .nv.compat would tell the final link that nothing is known of the whole program. CUDA 12 never writes one.
	if !w.arch.hasCompat || (w.cfg.Relocatable || w.dialect.earlyNotes) && !slices.ContainsFunc(w.objects, (*object).hasCompat) {
		return []*section{tools, w.unitNote}, nil
	}
	compat, err := w.compatSection()
	w.unitNote.info = compat
	return []*section{tools, w.unitNote, compat}, err
}
