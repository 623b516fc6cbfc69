package verify

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A partial link (-r) removes nothing and cannot know any address, so it must keep every definition
// and every relocation.

func (c *checker) checkPartial() {
	commons := map[string]*cubin.Symbol{}
	for i := range c.out.Symbols {
		if s := &c.out.Symbols[i]; s.Section == cubin.SectionCommon {
			commons[s.Name] = s
		}
	}
	all := &calls{live: make([]bool, len(c.entities))}
	for _, e := range c.entities {
		switch common := commons[e.Name]; {
		case e.Section == cubin.SectionCommon && common != nil && e.out == 0:
			if common.Size < e.Size || common.Value < e.align {
				c.fail(Alignment, "%s has %d bytes and the alignment %d, but needs %d and %d", e, common.Size, common.Value, e.Size, e.align)
			}
		case e.kind.hasSymbol() && e.out == 0 && e.Bind() != elf.STB_LOCAL:
			c.fail(Closure, "%s is missing", e)
		}
	}
	parallel.Do(func() { c.checkCode(all) }, c.checkVariables)
	c.skip("the literals, the call graph and the resources of a partial link; verify the final cubin against these inputs", "")
}
