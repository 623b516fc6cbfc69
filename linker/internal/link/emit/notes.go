package emit

import (
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// The section flags that tell the two notes apart.
const (
	flagUnitNote elf.SectionFlag = 0x1000000
	flagToolNote elf.SectionFlag = 0x2000000
)

func (w *Output) writesABI7() bool { return w.prog.Config.Target.SM < w.prog.Dialect.ABI8FromSM }

// header returns the cubin's ELF header.
func (w *Output) header() (h cubin.Header) {
	cfg := w.prog.Config
	if w.writesABI7() {
		h = cubin.Header7(cfg.Target.SM, w.prog.Origin)
	} else {
		h = cubin.Header8(cfg.Target.SM, w.unitNote.index)
	}
	if cfg.Target.Variant == target.Specific && (w.writesABI7() || w.prog.Dialect.EarlyNotes) {
		h.Flags |= h.SpecificFlag()
	}
	h.Type = elf.ET_EXEC
	if cfg.Relocatable {
		h.Type = elf.ET_REL
	}
	return h
}

// notes returns the sections that say what made the cubin and where it may run. ABI 7 has none.
func (w *Output) notes() ([]*section, error) {
	if w.writesABI7() {
		return nil, nil
	}
	p, tools := w.prog, w.toolNotes()
	name, data := cubin.UnitNote(w.notedOrigin(), p.Dialect.EarlyNotes)
	w.unitNote = newNote(name, flagUnitNote)
	w.unitNote.addChunk(data)
	w.unitNote.link = tools
	// If no input has .nv.compat, a partial link writes none, because the final link would take an empty one
	// to mean that nothing is known of the whole program. CUDA 12 writes none in that case either.
	if !p.Arch.HasCompat || (p.Config.Relocatable || p.Dialect.EarlyNotes) && !slices.ContainsFunc(p.Objects, hasCompat) {
		return []*section{tools, w.unitNote}, nil
	}
	compat, err := w.compatSection()
	w.unitNote.info = compat
	return []*section{tools, w.unitNote, compat}, err
}

func newNote(name string, flags elf.SectionFlag) *section {
	return &section{group: layout.GroupNotes, Section: cubin.Section{Name: name, Type: cubin.TypeNote, Flags: flags, Align: cubin.WordSize}}
}

// toolNotes returns a note for cudalink, followed by the notes of the tools that made the inputs.
func (w *Output) toolNotes() *section {
	tools := newNote(cubin.ToolNoteSection, flagToolNote)
	if !w.prog.Config.Relocatable { // so that the final link has the same notes with or without a partial link before it
		tools.addChunk(cubin.ToolNote("cudalink", "CUDA device linker", w.prog.Origin, w.prog.Dialect.EarlyNotes))
	}
	for _, o := range w.prog.Objects {
		for s := range o.SectionsOf(program.RoleToolNotes) {
			tools.addChunk(s.Data)
		}
	}
	return tools
}

// notedOrigin returns the toolkit and the PTX target for the unit note.
func (w *Output) notedOrigin() cubin.Origin {
	p, origin := w.prog, w.prog.Origin
	switch {
	case p.Dialect.NoteHasLinkTarget:
		origin.PTXTarget = uint16(p.Config.Target.SM)
	case p.Dialect.EarlyNotes && len(p.Objects) > 0:
		origin.PTXTarget = p.Objects[len(p.Objects)-1].Origin.PTXTarget
	}
	return origin
}
