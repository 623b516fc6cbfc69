package limits

import (
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// The output can be larger than the inputs, since the link adds padding, zeros, and a copy of each
// literal pool for each kernel. A small damaged input could therefore ask for gigabytes. The link refuses
// an output above freeSize plus maxGrowth times the size of the inputs, which no compiler's output comes near.
const (
	freeSize  = 32 << 20
	maxGrowth = 32
)

// outputSize refuses a layout that is out of all proportion to the inputs, before any memory is allocated for it.
func (c *checker) outputSize() error {
	var size uint64
	for _, s := range c.layout.Sections {
		size += uint64(s.Align)
		if s.InFile() {
			size += s.Size
		}
	}
	allowed := uint64(freeSize)
	for _, o := range c.prog.Objects {
		allowed += maxGrowth * uint64(o.Size())
		size += c.copiedRelocations(o)
	}
	if size <= allowed {
		return nil
	}
	cause, most := c.prog.Objects[0], uint64(0)
	for _, o := range c.prog.Objects {
		if growth := c.growthFrom(o); growth > most {
			cause, most = o, growth
		}
	}
	return cause.Errorf("its sizes and alignments would make a cubin of %d bytes, but these inputs may make at most %d", size, allowed)
}

// copiedRelocations returns the size of the relocations of an object's literal pools, over all copies of the pools.
func (c *checker) copiedRelocations(o *program.Object) (size uint64) {
	if len(c.layout.LiteralBanks) == 0 {
		return 0
	}
	for i, in := range o.InputSections {
		if table := &o.Sections[i]; in.Role == program.RoleRelocations && in.Owner != nil {
			if role := o.InputSections[table.Info].Role; role == program.RoleLiteralPool || role == program.RoleMercuryData {
				size += table.Size * uint64(len(c.layout.PoolPlaces(o, in.Owner.LiteralPool)))
			}
		}
	}
	return size
}

// growthFrom estimates how much an object adds to the output beyond its own bytes.
func (c *checker) growthFrom(o *program.Object) uint64 {
	size := c.copiedRelocations(o) + layout.ReservedStart(o)
	for i := range o.Sections {
		s := &o.Sections[i]
		size += uint64(s.Align) + (s.Size+uint64(s.Align))*uint64(len(c.layout.PoolPlaces(o, uint32(i))))
	}
	for i := range o.Own {
		if s := &o.Own[i]; s.IsCommon() || s.IsReserved() {
			size += s.Size + s.Value
		}
	}
	return size
}
