package link

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/cubin"
)

const frameSection = ".debug_frame"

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
// It also mixes in the first copy's rules. Only those at address zero are true, and copied.
func moveFrames(p *program, live *liveness) map[*function]cubin.Frame {
	moved := map[*function]cubin.Frame{}
	byObject := map[*object]map[*function][viewCount]cubin.Frame{}
	frameOf := func(fn *function) (frame [viewCount]cubin.Frame, ok bool) {
		if byObject[fn.obj] == nil {
			byObject[fn.obj] = fn.obj.framesByFunction(live)
		}
		frame, ok = byObject[fn.obj][fn]
		return frame, ok
	}
	for _, o := range p.objects {
		for i := range o.bodies {
			fn := &o.bodies[i]
			winner := p.functions[fn.node]
			if fn.fate != replaced || !live.keeps(winner) || o.firstSection < int(winner.framesFrom) {
				continue
			}
			stale, ok := frameOf(fn)
			wanted, found := frameOf(winner)
			if !ok || !found {
				continue
			}
			if _, taken := moved[winner]; taken {
				moved[fn] = stale[mercuryView].WithRules()
				continue
			}
			f := cubin.Frame{Common: stale[machineView].Common, Own: wanted[machineView].Own}
			if len(f.FirstRules()) == 0 {
				f = f.WithRules(stale[machineView].FirstRules(), f.Rules())
			}
			moved[fn], moved[winner] = f, wanted[mercuryView].WithRules()
		}
	}
	return moved
}

// framesByFunction returns each function's frame in both views, which list them in one order.
func (o *object) framesByFunction(live *liveness) map[*function][viewCount]cubin.Frame {
	frames := map[*function][viewCount]cubin.Frame{}
	for i, part := range o.parts {
		if s := &o.Sections[i]; part.role == roleDebug && s.Name == frameSection {
			pieces, machine, _ := o.frames(s, part, live)
			mercury, _ := o.Sections[part.twin].Frames()
			for n := range min(len(pieces), len(mercury)) {
				frames[pieces[n].fn] = [...]cubin.Frame{machine[n], mercury[n]}
			}
		}
	}
	return frames
}
