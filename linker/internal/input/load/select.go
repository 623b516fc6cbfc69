package load

import (
	"cmp"
	"debug/elf"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A Compiler turns PTX into a relocatable cubin.
type Compiler interface {
	// Available returns nil if the compiler can be run, or else the reason why it cannot.
	Available() error
	Compile(ptx []byte, t target.Target, options string) (code []byte, messages string, err error)
}

// A Selection is what goes into the link for one target.
type Selection struct {
	Target      target.Target
	Units       []*Unit // in link order
	Unextracted []*Unit // the units of the lazy objects that were not extracted
	Extractions []Extraction
	Warnings    []*diag.Diagnostic
	// LTO is true if some of the code is NVVM IR. cudalink cannot read the symbols of NVVM IR, and
	// so cannot tell what is needed: Units then holds every lazy object and the device runtime.
	LTO bool

	set      *Set
	compiler Compiler
}

// A Unit is a module with its code for the target.
type Unit struct {
	*Module
	Image *fatbin.Image // nil if it has no code for the target
	Cubin []byte        // nil if the unit gives the link no cubin, as when Image is nil or is NVVM IR
	File  *cubin.File   // Cubin, parsed
	// Remarks is what ptxas printed, if anything.
	Remarks *diag.Diagnostic

	// These are reported only if the unit ends up in the link.
	warning *diag.Diagnostic
	isFinal bool // its cubin is not relocatable
}

// Select chooses each module's image for a target, and decompresses or compiles it. It then leaves
// out the lazy objects that are not extracted, and the device runtime if that is not needed.
func (s *Set) Select(t target.Target, compiler Compiler) (*Selection, error) {
	sel := &Selection{Target: t, set: s, compiler: compiler}
	sel.chooseImages()
	if err := sel.checkKinds(); err != nil {
		return nil, err
	}
	if err := sel.prepareAll(); err != nil {
		return nil, err
	}
	sel.dropPrelinked()
	if err := sel.extract(); err != nil {
		return nil, err
	}
	if err := sel.addRuntimeIfNeeded(); err != nil {
		return nil, err
	}
	if err := errors.Join(sel.checkPruned(), sel.checkSlim()); err != nil {
		return nil, err
	}
	sel.warnOfPrunedAndCovered()
	return sel, sel.checkCode()
}

// SelectAll is Select for a virtual target such as compute_90. The driver links such a program at
// run time, so every module is kept and no code is read. With ForEveryTarget, each must have PTX.
func (s *Set) SelectAll(t target.Target) (*Selection, error) {
	sel := &Selection{Target: t, set: s}
	sel.chooseImages()
	if err := errors.Join(sel.checkPruned(), sel.checkSlim()); err != nil || s.config.TargetCode != ForEveryTarget {
		return sel, err
	}
	var errs []error
	for _, u := range sel.Units {
		if !u.Object.Runtime && fatbin.Choose(u.Images, t, fatbin.PTX) == nil {
			errs = append(errs, diag.New(fmt.Sprintf("%s has no PTX for compute_%s", u.Object.Name, strings.TrimPrefix(t.String(), "sm_")), "it has "+u.Targets()))
		}
	}
	return sel, errors.Join(errs...)
}

// CodeSize returns about how many bytes of cubins the links for these targets will read.
func (s *Set) CodeSize(targets []target.Target) (size uint64) {
	for _, t := range targets {
		for _, o := range s.Objects {
			for _, m := range o.Modules {
				if image := fatbin.Choose(m.Images, t, fatbin.Cubin); image != nil && !o.Runtime {
					size += min(image.Size(), fatbin.MaxImageSize)
				}
			}
		}
	}
	return size
}

// chooseImages makes a unit of each module that no earlier device link covers.
func (sel *Selection) chooseImages() {
	for _, o := range sel.set.Objects {
		for _, m := range o.Modules {
			if m.CoveredBy != nil {
				continue
			}
			u := &Unit{Module: m}
			if sel.set.config.LTO {
				u.Image = fatbin.Choose(m.Images, sel.Target, fatbin.NVVM)
				if o.Kind == KindLTOIR && o.Archive == "" && !sel.set.config.SeveralTargets { // nvlink takes it for any target
					u.Image = &m.Images[0]
				}
				sel.LTO = sel.LTO || u.Image != nil
			}
			if u.Image == nil && !m.Pruned {
				u.Image = fatbin.Choose(m.Images, sel.Target, fatbin.Cubin, fatbin.PTX)
			}
			sel.Units = append(sel.Units, u)
		}
	}
}

// checkKinds refuses an image of an unknown kind, even if the module also has a usable image or the
// object is lazy. The unknown image might be the one that ought to be linked.
func (sel *Selection) checkKinds() error {
	var errs []error
	for _, u := range sel.Units {
		for i := range u.Images {
			if err := u.Images[i].CheckKind(); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", u.Object.Name, err))
				break
			}
		}
	}
	return errors.Join(errs...)
}

// prepareAll prepares every unit but the device runtime's. It starts with the largest, so that no
// thread is left with a large one at the end.
func (sel *Selection) prepareAll() error {
	order, sizes := make([]int, len(sel.Units)), make([]uint64, len(sel.Units))
	for i, u := range sel.Units {
		if order[i] = i; u.Image != nil && u.Image.Compression() != "" {
			sizes[i] = u.Image.Size()
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	errs := make([]error, len(sel.Units))
	parallel.InTurn(len(order), func(n int) {
		i := order[n]
		if u := sel.Units[i]; u.Object.Runtime {
			sel.giveBack(u.Object) // few programs need it
		} else {
			errs[i] = sel.prepare(u)
		}
	})
	return errors.Join(errs...)
}

// prepare makes a unit's image into a parsed cubin.
func (sel *Selection) prepare(u *Unit) error {
	if meant := sel.meantByNvcc(u); meant != nil {
		u.Image = meant
	}
	if u.Image == nil || u.Image.Kind == fatbin.NVVM {
		return nil
	}
	if u.Image.Kind == fatbin.PTX {
		if err := sel.requireCompiler(u); err != nil {
			return err
		}
	}
	code, err := sel.takeCode(u)
	if err == nil && u.Image.Kind == fatbin.PTX {
		var messages string
		if code, messages, err = sel.compiler.Compile(code, sel.Target, u.Image.Options); messages != "" {
			u.Remarks = diag.Quote(u.Object.Name+": messages from ptxas", messages)
		}
	}
	if err == nil {
		u.Cubin = code
		u.File, err = cubin.Parse(code)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", u.Object.Name, err)
	}
	if u.Image.Kind == fatbin.Cubin && u.File.SM() != u.Image.Target.SM {
		return fmt.Errorf("%s: fatbin is damaged: its %s image holds code for sm_%d", u.Object.Name, u.Image, u.File.SM())
	}
	if err := sel.checkVariant(u); err != nil {
		return err
	}
	if u.File.Type == elf.ET_EXEC {
		u.Cubin, u.File, u.isFinal = nil, nil, true
	}
	return nil
}

// requireCompiler checks that ptxas is available for a unit whose best image is PTX. Without ptxas,
// the unit falls back to an older cubin that suits the target, with a warning. If it has no such
// cubin, that is an error.
func (sel *Selection) requireCompiler(u *Unit) error {
	err := sel.compiler.Available()
	if err == nil {
		return nil
	}
	older := fatbin.Choose(u.Images, sel.Target, fatbin.Cubin)
	if older == nil {
		d := diag.New(fmt.Sprintf("%s has only PTX (%s) for %s, and compiling it needs ptxas", u.Object.Name, u.Image, sel.Target), err.Error())
		d.Notes = append(d.Notes, sel.specificHint(u)...)
		return d
	}
	u.warning = diag.New(fmt.Sprintf("%s: using its %s code, where nvlink would compile its newer PTX (%s)", u.Object.Name, older, u.Image), err.Error())
	u.Image = older
	return nil
}

// Targets lists the module's images for a message, such as "sm_80, compute_90".
func (m *Module) Targets() string {
	if len(m.Images) == 0 {
		return "no code at all"
	}
	names := make([]string, len(m.Images))
	for i := range m.Images {
		names[i] = m.Images[i].String()
	}
	return strings.Join(slices.Compact(names), ", ")
}

// Inputs returns the cubins of the link.
func (sel *Selection) Inputs() []program.Input {
	inputs := make([]program.Input, 0, len(sel.Units))
	for _, u := range sel.Units {
		if u.Cubin != nil {
			inputs = append(inputs, program.Input{Name: u.Object.Name, Cubin: u.Cubin, File: u.File, InArchive: u.Object.Archive != "" && !u.Object.Lazy})
		}
	}
	return inputs
}
