package fatbin

import (
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// relocatableOption is among the options of PTX that is for a device link.
const relocatableOption = "--compile-only"

// A Pruning says which images to remove from a program's fatbins, once its device link is done. It takes
// code from a GPU only if one of its fields gives that GPU up. docs/size.md gives the rules as a user sees them.
type Pruning struct {
	DropPTX bool            // give up the GPUs that are not named below; Tile IR counts as PTX, since the driver compiles both
	GPUs    []target.Target // if there are any, a finished fatbin keeps no other GPU's cubins
	Linked  []target.Target // the targets for which the device link made cubins, if they are known
}

// Relocatable returns what is left of a relocatable module's fatbin. On a GPU that has no linked cubin, the
// driver links the program from these fatbins. It takes a module's PTX, or a cubin if the PTX is too new.
func (p Pruning) Relocatable(f Fatbin) (Fatbin, error) {
	kept := selection{}
	// A module with no cubin may well belong to a link that made none either.
	if !p.DropPTX || len(p.Linked) == 0 && !f.Has(Cubin) {
		kept.addIf(f, (*Image).isPortable)
	}
	for _, gpu := range p.leftToDriver(f) {
		for _, m := range codeFor(f.Images, gpu) {
			kept[m] = kept[m] || !kept.hasPTXFor(gpu, m)
		}
	}
	return f.filter(kept.has)
}

// leftToDriver returns the GPUs that are not given up, and on which the driver may have to link a module.
func (p Pruning) leftToDriver(f Fatbin) []target.Target {
	named := gpusOf(p.GPUs)
	switch {
	case len(p.Linked) == 0 && (p.DropPTX || f.isForOneGPU()): // then the link is taken to be for the GPUs that matter
		return nil
	case p.DropPTX:
		return slices.DeleteFunc(named, p.isLinked)
	}
	bounds := slices.Concat(p.GPUs, p.Linked)
	return slices.DeleteFunc(target.GPUs(), func(gpu target.Target) bool {
		isEarlier := len(bounds) > 0 && !slices.Contains(named, gpu) && !slices.ContainsFunc(bounds, func(t target.Target) bool { return t.SM <= gpu.SM })
		return isEarlier || p.isLinked(gpu)
	})
}

func (p Pruning) isLinked(gpu target.Target) bool { return slices.ContainsFunc(p.Linked, gpu.Runs) }

// isForOneGPU reports whether a module has only cubins, all of one architecture. Its link can have used no others.
func (f Fatbin) isForOneGPU() bool {
	return !slices.ContainsFunc(f.Images, func(m Image) bool { return m.isPortable() || m.Target.SM != f.Images[0].Target.SM })
}

// Finished returns what is left of a fatbin that needs no device link. Even with DropPTX, it keeps PTX
// that may be the only code for a GPU that is not given up. NeedsPTX tells whether that happened.
func (p Pruning) Finished(f Fatbin) (Fatbin, error) {
	// A device link puts each bare PTX input beside its linked fatbin.
	if f.isRelocatable() {
		return p.Relocatable(f)
	}
	kept := selection{}
	kept.addIf(f, func(m *Image) bool {
		switch m.Kind {
		case NVVM:
			return !f.Has(Cubin, PTX, TileIR)
		case Cubin:
			return len(p.GPUs) == 0
		}
		return !p.DropPTX || len(p.GPUs)+len(p.Linked) == 0
	})
	for _, name := range p.GPUs {
		for _, gpu := range name.Named() {
			code := codeFor(f.Images, gpu)
			if i := slices.IndexFunc(code, func(m *Image) bool { return m.Target == name }); i >= 0 && name.Variant == target.Specific {
				code = code[i : i+1]
			}
			kept.add(code)
		}
	}
	for _, gpu := range target.GPUs() {
		if code := codeFor(f.Images, gpu); p.isLinked(gpu) && !kept.hasCodeLike(code, gpu) {
			kept.add(code)
		}
	}
	return f.filter(kept.has)
}

// NeedsPTX reports whether a result of pruning has kept PTX in spite of DropPTX.
func (p Pruning) NeedsPTX(pruned Fatbin) bool { return p.DropPTX && pruned.Has(PTX, TileIR) }

// Strands reports whether a result of Finished has no code for any of the GPUs, though the fatbin
// that it came from had code for some other GPU.
func (p Pruning) Strands(original, pruned Fatbin) bool {
	return len(p.GPUs) > 0 && len(original.Images) > 0 && !original.isRelocatable() && !slices.ContainsFunc(gpusOf(p.GPUs), pruned.hasCodeFor)
}

// AssumesCubins reports whether a result of Relocatable is right only if the device link made cubins, which no one has said.
func (p Pruning) AssumesCubins(original, pruned Fatbin) bool {
	return len(p.Linked) == 0 && slices.ContainsFunc(target.GPUs(), func(gpu target.Target) bool {
		return (p.DropPTX || original.isForOneGPU()) && original.hasCodeFor(gpu) && !pruned.hasCodeFor(gpu)
	})
}

func gpusOf(names []target.Target) (gpus []target.Target) {
	for _, name := range names {
		gpus = append(gpus, name.Named()...)
	}
	return gpus
}

// A selection is the images that a fatbin keeps.
type selection map[*Image]bool

func (s selection) has(m *Image) bool { return s[m] }

func (s selection) add(images []*Image) {
	for _, m := range images {
		s[m] = true
	}
}

func (s selection) addIf(f Fatbin, keep func(*Image) bool) {
	for i := range f.Images {
		s[&f.Images[i]] = keep(&f.Images[i])
	}
}

// hasPTXFor reports whether the driver can compile some of the selection for a GPU, in place of an image.
// Plain PTX cannot stand for "a" or "f" code, whose special instructions it lacks.
func (s selection) hasPTXFor(gpu target.Target, image *Image) bool {
	for m, isKept := range s {
		if isKept && m.isPortable() && m.runsOn(gpu) && (image.Target.Variant == target.Plain || m.Target == image.Target) {
			return true
		}
	}
	return false
}

// hasCodeLike reports whether the selection has code for a GPU, of the same kind as its best code.
func (s selection) hasCodeLike(best []*Image, gpu target.Target) bool {
	for m, isKept := range s {
		if isKept && len(best) > 0 && m.Kind == best[0].Kind && m.runsOn(gpu) {
			return true
		}
	}
	return false
}

// Has reports whether the fatbin has an image of one of these kinds.
func (f Fatbin) Has(kinds ...Kind) bool {
	return slices.ContainsFunc(f.Images, func(m Image) bool { return slices.Contains(kinds, m.Kind) })
}

func (f Fatbin) hasCodeFor(gpu target.Target) bool {
	return slices.ContainsFunc(f.Images, func(m Image) bool { return m.runsOn(gpu) })
}

func (f Fatbin) isRelocatable() bool {
	return slices.ContainsFunc(f.Images, func(m Image) bool {
		return m.Kind == PTX && slices.Contains(strings.Fields(m.Options), relocatableOption)
	})
}

// isPortable reports whether the driver can compile the image for a later GPU.
func (m *Image) isPortable() bool {
	return m.Kind == PTX || m.Kind == TileIR
}

func (m *Image) runsOn(gpu target.Target) bool {
	return m.Kind == Cubin && gpu.Runs(m.Target) || m.isPortable() && gpu.Specific().Compiles(m.Target)
}

// codeFor returns the images that the driver may choose on a GPU: the newest cubins that run on it,
// or else the newest PTX. There can be several, because an sm_90 GPU runs both sm_90 and sm_90a code.
func codeFor(images []Image, gpu target.Target) (best []*Image) {
	for _, kind := range [...]Kind{Cubin, PTX, TileIR} {
		for i := range images {
			switch m := &images[i]; {
			case m.Kind != kind || !m.runsOn(gpu):
			case best == nil || m.Target.SM > best[0].Target.SM:
				best = []*Image{m}
			case m.Target.SM == best[0].Target.SM:
				best = append(best, m)
			}
		}
		if best != nil {
			break
		}
	}
	return best
}
