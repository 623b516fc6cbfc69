package link

import (
	"bytes"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/diag"
)

// If nvlink knows which kernels the host uses, it lays each bank of constants out again, and drops an
// input's section if an earlier one has the same bytes. It moves neither symbols nor relocations.

// The sizes of the sections of constants that nvlink compares.
var (
	comparedSizes     = [...]uint64{12, 16, 20, 24, 32, 48, 64}
	comparedIfAligned = [...]uint64{4, 8}
)

func isCompared(s *cubin.Section) bool {
	return slices.Contains(comparedSizes[:], s.Size) || slices.Contains(comparedIfAligned[:], s.Size) && s.Size == uint64(s.Align)
}

// isZeroWord reports whether a section is one that nvlink compares as a number, and so never finds again.
func isZeroWord(s *cubin.Section) bool {
	return slices.Contains(comparedIfAligned[:], s.Size) && bytes.Count(s.Data, []byte{0}) == len(s.Data)
}

// A constantPiece is one input's section of a bank.
type constantPiece struct {
	obj    *object
	index  uint32
	offset uint64 // once the equal ones are dropped
}

func (c constantPiece) section() *cubin.Section { return &c.obj.Sections[c.index] }

// dropEqualConstants follows that pass.
func (l *layout) dropEqualConstants(p *program, live *liveness) {
	if !live.knowsUses(p) || !p.dialect.movesConstants {
		return
	}
	pieces := map[*section][]constantPiece{}
	for _, o := range p.objects {
		for i, part := range o.parts {
			if at := l.inputs[o.firstSection+i]; part.role == roleData && at.section != nil && at.section.group == groupConstants {
				pieces[at.section] = append(pieces[at.section], constantPiece{obj: o, index: uint32(i)})
			}
		}
	}
	for _, bank := range l.sections {
		if all := pieces[bank]; len(all) > 0 && bank.Data == nil { // or else it was repacked
			l.dropEqualPieces(bank, all, p.cfg.Repair)
		}
	}
}

func (l *layout) dropEqualPieces(bank *section, all []constantPiece, repair bool) {
	type contents struct {
		bytes string
		align uint32
	}
	var shorter section
	var kept []constantPiece
	var warnings []*diag.Diagnostic
	first := map[contents]*object{}
	for _, c := range all {
		in := c.section()
		if !isCompared(in) {
			c.offset = shorter.reserve(in.Size, in.Align).offset
		} else if key := (contents{string(in.Data), in.Align}); first[key] == nil || isZeroWord(in) {
			c.offset = shorter.reserve(in.Size, in.Align).offset
			first[key], l.strayOffset = c.obj, c.offset
		} else {
			warnings = append(warnings, overlappedConstants(c.obj, first[key]))
			continue
		}
		kept = append(kept, c)
	}
	// nvlink fails if a relocation now lies past the end, so there is no fault to repeat.
	if len(warnings) == 0 || repair || bank.Size > constantBankSize || slices.ContainsFunc(all, func(c constantPiece) bool { return l.relocatesPast(c, shorter.Size) }) {
		return
	}
	l.warnings = append(l.warnings, warnings...)
	bank.Size, bank.Data = shorter.Size, make([]byte, shorter.Size)
	for _, c := range kept {
		copy(bank.Data[c.offset:], c.section().Data)
	}
	for _, c := range all {
		c.obj.forgetData(c.index)
	}
}

// relocatesPast reports whether a relocation of the piece, in either view, lies past an offset in its bank.
// One that the link may apply must also end there.
func (l *layout) relocatesPast(c constantPiece, end uint64) bool {
	start := l.inputs[c.obj.firstSection+int(c.index)].offset
	for table := range c.obj.sectionsOf(roleRelocations) {
		if c.obj.machineIndex(table.Info) != c.index {
			continue
		}
		for r := range table.Relocations() {
			at, field := start+min(r.Offset, end), r.Type.Field()
			if at >= end || field.Use != cubin.UseDriver && at+field.Size() > end {
				return true
			}
		}
	}
	return false
}

// forgetData keeps a section of data, and its twin, from being copied to a bank that has been filled already.
func (o *object) forgetData(index uint32) {
	o.Sections[index].Data = o.Sections[index].Data[:0]
	if twin := o.parts[index].twin; twin != 0 {
		o.Sections[twin].Data = o.Sections[twin].Data[:0]
	}
}
