package link

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/cubin"
)

// Section flags that tell the notes apart.
const (
	flagUnitNote elf.SectionFlag = 0x1000000
	flagToolNote elf.SectionFlag = 0x2000000
)

// The header of a cubin of ABI version 8.
const (
	osABI8             = 0x41
	flagMercury        = 0x02 // in place of flagAddress64
	flagAddress64      = 0x04
	flagsSMShift       = 8
	flagsUnitNoteShift = 24
)

// defaultToolkit is the version that the output claims when no input gives one.
const defaultToolkit = 130

func (w *output) header() cubin.Header {
	kind := uint32(flagAddress64)
	if w.arch.hasMercury {
		kind = flagMercury
	}
	fileType := elf.ET_EXEC
	if w.cfg.Relocatable {
		fileType = elf.ET_REL
	}
	return cubin.Header{
		OSABI: osABI8, ABI: cubin.ABI8, Type: fileType, Version: uint32(elf.EV_CURRENT),
		Flags: w.unitNote.index<<flagsUnitNoteShift | uint32(w.cfg.Target.SM)<<flagsSMShift | kind,
	}
}

// notes returns the sections that say what made the cubin and where it may run.
func (w *output) notes() ([]*section, error) {
	note := func(name string, flags elf.SectionFlag, data []byte) *section {
		s := &section{group: groupNotes, Section: cubin.Section{Name: name, Type: cubin.TypeNote, Flags: flags, Align: cubin.WordSize}}
		s.addChunk(data)
		return s
	}
	tools := note(cubin.ToolNoteSection, flagToolNote, nil)
	if !w.cfg.Relocatable { // the final link adds its note, and then the same as without this step
		tools.addChunk(cubin.ToolNote("cudalink", "CUDA device linker"))
	}
	unit := cubin.UnitNote{VirtualSM: uint16(w.cfg.Target.SM), Toolkit: defaultToolkit}
	for _, o := range w.objects {
		unit.VirtualSM, unit.Toolkit = min(unit.VirtualSM, o.unit.VirtualSM), max(unit.Toolkit, o.unit.Toolkit)
		for i, part := range o.parts {
			if part.role == roleToolNotes {
				tools.addChunk(o.Sections[i].Data)
			}
		}
	}
	w.unitNote = note(cubin.UnitNoteSection, flagUnitNote, unit.Bytes())
	w.unitNote.link = tools
	if !w.arch.hasCompat {
		return []*section{tools, w.unitNote}, nil
	}
	compat, err := w.compatSection()
	w.unitNote.info = compat
	w.unitNote.Flags |= elf.SHF_INFO_LINK
	return []*section{tools, w.unitNote, compat}, err
}
