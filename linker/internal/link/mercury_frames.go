package link

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/capsule"
	"github.com/cudalink/cudalink/linker/internal/cubin"
)

const (
	frameSection = ".debug_frame"
	infoSection  = ".debug_info"
)

// frames returns a piece for each function of an input's .debug_frame, with its frame. It reports whether the two match.
func (o *object) frames(s *cubin.Section, p part, live *liveness) ([]piece, []cubin.Frame, bool) {
	pieces := o.piecesOf(p, live)
	frames, ok := s.Frames()
	if len(pieces) == 0 || !ok || len(frames) != len(pieces) {
		return nil, nil, len(pieces) == 0
	}
	var at uint64
	for i, f := range frames {
		c, own := &pieces[i], at+uint64(len(f.Common))
		c.start, c.end, at = at, own+uint64(len(f.Own)), own+uint64(len(f.Own))
		if c.address < own || c.address >= c.end {
			return nil, nil, false
		}
	}
	return pieces, frames, true
}

// trimFrames keeps the frames of live functions, and those that moveFrames has made.
func (o *object) trimFrames(s *cubin.Section, p part, live *liveness, moved map[*function]cubin.Frame) bool {
	pieces, frames, ok := o.frames(s, p, live)
	if len(pieces) == 0 {
		return ok
	}
	for i := range pieces {
		if f, ok := moved[pieces[i].fn]; ok {
			c := &pieces[i]
			c.kept, c.data, c.shift = true, slices.Concat(f.Common, f.Own), uint64(len(f.Common)-len(frames[i].Common))
		}
	}
	o.rebuild(s, p, pieces, keptOf(pieces), func(r *cubin.Relocation, c *piece) {
		r.Offset += c.shift
		// For the common entry, the compiler gives the offset that it has in the Mercury view.
		if o.namesDebugSection(*r) {
			r.Addend = int64(c.to)
		}
	})
	return true
}

// moveFrames deals with the replaced copies that keep their rows; see framesFrom. nvlink writes
// the winner's frame in the place of the first, and leaves Mercury's, emptied, in that of the rest.
func moveFrames(p *program, live *liveness) map[*function]cubin.Frame {
	byObject := map[*object]map[*function]framePair{}
	frameOf := func(fn *function) (frame framePair, ok bool) {
		if byObject[fn.obj] == nil {
			byObject[fn.obj] = fn.obj.framesByFunction(live)
		}
		frame, ok = byObject[fn.obj][fn]
		return frame, ok
	}
	replacedBy := map[*function][]*function{}
	for _, o := range p.objects {
		for i := range o.bodies {
			fn := &o.bodies[i]
			winner := p.functions[fn.node]
			if fn.fate != replaced || !live.keeps(winner) || o.firstSection < int(winner.framesFrom) {
				continue
			}
			_, hasOwn := frameOf(fn)
			if _, hasWanted := frameOf(winner); hasOwn && hasWanted {
				replacedBy[winner] = append(replacedBy[winner], fn)
			}
		}
	}
	moved := map[*function]cubin.Frame{}
	for winner, lost := range replacedBy {
		var frames []framePair
		for _, fn := range append(lost, winner) {
			frame, _ := frameOf(fn)
			frames, moved[fn] = append(frames, frame), frame[mercuryView].WithRows(nil)
		}
		moved[lost[0]] = mixFrames(frames, winner.offsetMap())
	}
	return moved
}

// A framePair is a function's frame in both views.
type framePair [viewCount]cubin.Frame

// mixFrames returns the last of the frames, that of the winner, with the rows that nvlink takes from
// the others: those at an offset in Mercury where one of the winner's instructions ends, and it has no row.
func mixFrames(frames []framePair, offsets *capsule.Map) cubin.Frame {
	mixed := cubin.Frame{Common: frames[0][machineView].Common, Own: frames[len(frames)-1][machineView].Own}
	rows, ok := mixed.Rows()
	if !ok || offsets == nil {
		return mixed
	}
	taken := map[uint64]bool{}
	for i, frame := range slices.Backward(frames) {
		inMercury, _ := frame[mercuryView].Rows()
		for _, row := range inMercury {
			if at, ok := offsets.After(row.Offset); ok && !taken[row.Offset] && i < len(frames)-1 {
				rows = append(rows, cubin.FrameRow{Offset: at, Rules: row.Rules})
			}
			taken[row.Offset] = true
		}
	}
	slices.SortStableFunc(rows, func(a, b cubin.FrameRow) int { return cmp.Compare(a.Offset, b.Offset) })
	return mixed.WithRows(rows)
}

// offsetMap returns the map of a function's offsets from Mercury to machine code, or nil if it cannot be worked out.
func (fn *function) offsetMap() *capsule.Map {
	o := fn.obj
	return capsule.NewMap(o.Sections[o.parts[fn.code].twin].Data, fn.machineCode(), fn.mercuryRow().Size)
}

// framesByFunction returns each function's frame in both views, which list them in one order.
func (o *object) framesByFunction(live *liveness) map[*function]framePair {
	frames := map[*function]framePair{}
	for i, part := range o.parts {
		if s := &o.Sections[i]; part.role == roleDebug && s.Name == frameSection {
			pieces, machine, _ := o.frames(s, part, live)
			mercury, _ := o.Sections[part.twin].Frames()
			for n := range min(len(pieces), len(mercury)) {
				frames[pieces[n].fn] = framePair{machine[n], mercury[n]}
			}
		}
	}
	return frames
}
