package fatbin

import (
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// relocatableOption is among the options of PTX that is for a device link.
const relocatableOption = "--compile-only"

// A Pruning says which images to remove from a program's fatbins, once its device link is done.
// docs/size.md gives the rules as a user sees them.
type Pruning struct {
	DropPTX bool            // Tile IR counts as PTX, since the driver compiles both
	GPUs    []target.Target // if there are any, a linked fatbin keeps only their cubins
}

// Relocatable returns what is left of a relocatable module's fatbin: its PTX, or no image at all.
func (p Pruning) Relocatable(f Fatbin) (Fatbin, error) {
	return f.filter(p.keepsPTX)
}

// Linked returns what is left of a fatbin that needs no device link. Even with DropPTX, it keeps PTX
// that is the only code for one of the GPUs. NeedsPTX tells whether that happened.
func (p Pruning) Linked(f Fatbin) (Fatbin, error) {
	// A device link puts each bare PTX input beside its linked fatbin.
	if !slices.ContainsFunc(f.Images, isNotRelocatablePTX) {
		return p.Relocatable(f)
	}
	needed := map[*Image]bool{}
	for _, gpu := range p.GPUs {
		for _, m := range codeFor(f.Images, gpu) {
			needed[m] = true
		}
	}
	hasCubin := slices.ContainsFunc(f.Images, func(m Image) bool { return m.Kind == Cubin })
	onlyNVVM := !slices.ContainsFunc(f.Images, func(m Image) bool { return m.Kind != NVVM })
	return f.filter(func(m *Image) bool {
		switch {
		case m.Kind == NVVM:
			return onlyNVVM
		case len(p.GPUs) == 0 && (m.Kind == Cubin || !hasCubin):
			return true
		}
		return needed[m] || p.keepsPTX(m)
	})
}

// NeedsPTX reports whether a result of Linked has kept PTX in spite of DropPTX.
func (p Pruning) NeedsPTX(pruned Fatbin) bool {
	return p.DropPTX && slices.ContainsFunc(pruned.Images, func(m Image) bool { return m.isPortable() })
}

// Strands reports whether a result of Linked has no code for any of the GPUs, though the fatbin
// that it came from had code for some other GPU.
func (p Pruning) Strands(original, pruned Fatbin) bool {
	return len(p.GPUs) > 0 && slices.ContainsFunc(original.Images, isNotRelocatablePTX) &&
		!slices.ContainsFunc(p.GPUs, func(gpu target.Target) bool { return codeFor(pruned.Images, gpu) != nil })
}

func (p Pruning) keepsPTX(m *Image) bool {
	return !p.DropPTX && m.isPortable()
}

// isPortable reports whether the driver can compile the image for a later GPU.
func (m *Image) isPortable() bool {
	return m.Kind == PTX || m.Kind == TileIR
}

func isNotRelocatablePTX(m Image) bool {
	return m.Kind != PTX || !slices.Contains(strings.Fields(m.Options), relocatableOption)
}

// codeFor returns the images that the driver may choose on a GPU: the newest cubins that run on it,
// or else the newest PTX. There can be several, because an sm_90 GPU runs both sm_90 and sm_90a code.
// A name with a suffix picks out that one variant, if the fatbin has it.
func codeFor(images []Image, gpu target.Target) []*Image {
	newest := Choose(images, gpu.Specific(), Cubin)
	if newest == nil {
		newest = Choose(images, gpu.Specific(), PTX, TileIR)
	}
	var all, exact []*Image
	for i := range images {
		if m := &images[i]; newest != nil && m.Kind == newest.Kind && m.Target.SM == newest.Target.SM && m.suits(gpu.Specific()) {
			all = append(all, m)
			if gpu.Variant != target.Plain && m.Target == gpu {
				exact = append(exact, m)
			}
		}
	}
	if exact != nil {
		return exact
	}
	return all
}
