package prune

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/bitcode"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

type pruner struct {
	fatbin.Pruning
	files *mapped.Set
}

// A result is what becomes of an input or a member.
type result struct {
	data     []byte
	changed  bool
	cautions []caution
}

// prune tells by its content what a file or a member is, and prunes it.
func (p pruner) prune(leaf *unpack.Leaf) (result, error) {
	if ar.Is(leaf.Data) {
		return p.archive(leaf)
	}
	same := result{data: leaf.Data}
	if bitcode.Is(leaf.Data) {
		if registersCode(leaf.Data) {
			same.cautions = []caution{{hostLTO, leaf.Name}}
		}
		return same, nil
	}
	o, err := load.Identify(leaf)
	switch {
	case err != nil:
		return same, err
	case o.Host != nil && o.Host.IsELF64():
		r, err := p.object(o)
		if err != nil {
			return r, fmt.Errorf("%s: %w", leaf.Name, err)
		}
		return r, nil
	case (o.Kind == load.KindHostObject || o.Kind == load.KindForeign) && holdsFatbin(leaf.Data):
		return same, fmt.Errorf("%s: it holds device code, which cudalink can prune only in a 64-bit, little-endian ELF object", leaf.Name)
	case len(o.Modules) > 0 && leaf.Archive != "":
		same.cautions = []caution{{bareCode, leaf.Name}}
	case len(o.Modules) > 0:
		return same, fmt.Errorf("%s: cannot prune a bare %s file; give a host object or an archive", leaf.Name, o.Kind)
	case o.Kind == load.KindHostProgram && holdsFatbin(leaf.Data):
		return same, fmt.Errorf("%s: cannot prune a %s; prune the objects that it is linked from", leaf.Name, o.Kind)
	}
	return same, nil
}

func (p pruner) object(o *load.Object) (result, error) {
	r := result{data: o.Data}
	if o.Host.HasCompilerIR() && registersCode(o.Data) {
		r.cautions = append(r.cautions, caution{hostLTO, o.Name})
	}
	var marks hostobj.Marks
	modules := o.Modules // these are in the order of the relocatable fatbins
	sections := o.Host.FatbinSections()
	for i := range sections {
		s := &sections[i]
		fatbins, err := fatbin.Parse(s.Data)
		if err != nil {
			return r, fmt.Errorf("%s: %w", s.Name, err)
		}
		rest := s.Data
		for _, old := range fatbins {
			offset := len(s.Data) - len(rest)
			rest = bytes.TrimLeft(rest[len(old.Bytes):], "\x00")
			var left fatbin.Fatbin
			if s.Name == hostobj.RelocatableSection {
				left, err = p.Relocatable(old)
				if len(left.Images) < len(old.Images) && !modules[0].Pruned {
					marks.Pruned = append(marks.Pruned, modules[0].ID)
				}
				if p.AssumesCubins(old, left) {
					marks.NeedCubins = append(marks.NeedCubins, modules[0].ID)
				}
				if p.NeedsPTX(left) {
					r.cautions = append(r.cautions, p.cautionOfPTX(o.Name, old))
				} else if len(p.Linked) == 0 && left.Has(fatbin.Cubin) {
					r.cautions = append(r.cautions, caution{unknownLink, withImages(o.Name, old)})
				}
				modules = modules[1:]
			} else {
				left, err = p.Finished(old)
				r.cautions = append(r.cautions, p.cautions(o.Name, old, left)...)
			}
			if err != nil {
				return r, fmt.Errorf("%s: %w", s.Name, err)
			}
			if len(left.Images) < len(old.Images) {
				s.Replacements, r.changed = append(s.Replacements, hostobj.Replacement{Offset: offset, Old: old.Bytes, New: left.Bytes}), true
			}
		}
	}
	var err error
	if r.changed {
		r.data, err = o.Host.Rewrite(sections, marks)
	}
	return r, err
}

// cautions says what is surprising about the pruning of a finished fatbin.
func (p pruner) cautions(name string, old, left fatbin.Fatbin) []caution {
	switch {
	case p.Strands(old, left):
		return []caution{{stranded, withImages(name, old)}}
	case p.NeedsPTX(left):
		return []caution{p.cautionOfPTX(name, old)}
	}
	return nil
}

func (p pruner) cautionOfPTX(name string, old fatbin.Fatbin) caution {
	if len(p.GPUs)+len(p.Linked) == 0 {
		return caution{unknownGPUs, withImages(name, old)}
	}
	return caution{keptPTX, withImages(name, old)}
}

func withImages(name string, f fatbin.Fatbin) string {
	return name + ", which had " + (&load.Module{Images: f.Images}).Targets()
}

// registersCode reports whether an object calls a function that registers device code. A host
// compiler's IR hides the fatbins, but it names its symbols in plain text.
func registersCode(data []byte) bool {
	return containsAny(data, hostobj.RegistrationPrefix, "__cudaRegisterFatBinary")
}

// holdsFatbin reports whether a file that cudalink cannot parse seems to have a section of fatbins.
// COFF cuts the sections' names short.
func holdsFatbin(data []byte) bool {
	return containsAny(data, fatbin.Magic) && containsAny(data, "nv_fatb", "nv_relf")
}

func containsAny(data []byte, texts ...string) bool {
	return slices.ContainsFunc(texts, func(text string) bool { return bytes.Contains(data, []byte(text)) })
}
