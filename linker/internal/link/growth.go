package link

import "github.com/cudalink/cudalink/linker/internal/format/cubin"

// A link adds padding, zeros and a copy of each pool of literals for each kernel. Those may
// come to this much, which no compiler's output nears, before the link allocates anything for them.
const (
	freeGrowth = 32 << 20
	maxGrowth  = 32 // times the size of the inputs
)

// checkGrowth refuses a layout that is out of all proportion to the inputs.
func checkGrowth(p *program, l *layout) error {
	var size uint64
	for _, s := range l.sections {
		if size += uint64(s.Align); s.InFile() {
			size += s.Size
		}
	}
	allowed := uint64(freeGrowth)
	for _, o := range p.objects {
		allowed += maxGrowth * uint64(o.Size())
		size += l.copiedRelocations(o)
	}
	if size <= allowed {
		return nil
	}
	greediest, most := p.objects[0], uint64(0)
	for _, o := range p.objects {
		if demand := l.demand(o); demand > most {
			greediest, most = o, demand
		}
	}
	return greediest.errorf("its sizes and alignments would make a cubin of %d bytes, but these inputs may make at most %d", size, allowed)
}

// copiedRelocations returns the size of the relocations of an input's literals, over all their copies.
func (l *layout) copiedRelocations(o *object) (size uint64) {
	if l.pools == nil {
		return 0
	}
	for i, part := range o.parts {
		if table := &o.Sections[i]; part.role == roleRelocations && part.owner != nil {
			if target := o.parts[table.Info].role; target == roleLiterals || target == roleTwin {
				size += table.Size * uint64(len(l.pools[o.firstSection+int(part.owner.literals)]))
			}
		}
	}
	return size
}

// demand estimates how much an input adds to the cubin beyond its own bytes.
func (l *layout) demand(o *object) uint64 {
	size := l.copiedRelocations(o) + o.firstReservedOffset()
	for i := range o.Sections {
		s := &o.Sections[i]
		size += uint64(s.Align) + (s.Size+uint64(s.Align))*uint64(len(l.pools[o.firstSection+i]))
	}
	for i := range o.own {
		if s := &o.own[i]; s.Section == cubin.SectionCommon || s.isReserved() {
			size += s.Size + s.Value
		}
	}
	return size
}
