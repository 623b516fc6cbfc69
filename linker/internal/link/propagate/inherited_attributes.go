package propagate

import (
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// AppendInherited adds the attributes that one view of a root gains, or whose values grow, because
// of the functions that it may call. Registers, stack and barriers are not among them, because
// each of those has a place of its own in the cubin.
func (n *Needs) AppendInherited(list []cubin.Attribute, p *program.Program, root *program.Function, v program.View) []cubin.Attribute {
	own, total := n.own(root), n.Total(root.Node)
	if total.VirtualResources > own.VirtualResources {
		list = append(list, cubin.Attribute{Form: cubin.FormByte, Kind: cubin.AttrVirtualResources, Value: uint16(total.VirtualResources)})
	}
	if total.MemoryBarriers > own.MemoryBarriers || total.HasMemoryBarrierAttribute != own.HasMemoryBarrierAttribute {
		list = append(list, cubin.Attribute{Form: cubin.FormHalf, Kind: cubin.AttrMemoryBarriers, Value: uint16(total.MemoryBarriers)})
	}
	if total.ReturnStack > own.ReturnStack {
		list = append(list, cubin.WordAttribute(cubin.AttrReturnStackSize, total.ReturnStack))
	}
	if language, ok := total.Language.AttributeValue(); ok && own.Language == program.UnstatedLanguage {
		list = append(list, cubin.WordAttribute(cubin.AttrLanguage, language))
	}
	list = total.AppendFeatures(list, &own)
	if p.Arch.NeedsLaunchWrapper && slices.ContainsFunc(n.Externs(root), func(extern digraph.Node) bool { return supportsLaunches(p.Functions[extern]) }) {
		list = append(list, cubin.Attribute{Form: cubin.FormFlag, Kind: cubin.AttrNeedsLaunchWrapper})
	}
	return total.AppendMasks(list, &own, p.Arch.HasMercury && v == program.SASSView)
}

// supportsLaunches reports whether a function is one of the driver functions by which device code launches kernels.
func supportsLaunches(fn *program.Function) bool {
	return !fn.Defined() && strings.HasPrefix(fn.Name, "cnp")
}
