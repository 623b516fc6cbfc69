package program

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// Read parses and checks the inputs, numbers their sections and symbols, and chooses the dialect.
// Until Resolve has run, every symbol resolves to itself and the functions have no numbers.
func Read(cfg *Config, inputs []Input) (*Program, error) {
	p := &Program{Config: cfg, Arch: dialect.ArchOf(cfg.Target), Objects: make([]*Object, len(inputs))}
	err := parallel.Try(len(inputs), func(i int) (err error) {
		p.Objects[i], err = readObject(inputs[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, o := range p.Objects {
		if cfg.Relocatable && o.IsWholeProgram() {
			return nil, o.Errorf("it was compiled with -ewp, and a partial link would lose its layout: give it to the final link")
		}
		o.firstSection = p.SectionCount
		p.SectionCount += len(o.Sections)
		for i := range o.Own {
			o.Own[i].ID = int32(p.SymbolCount + i)
		}
		p.SymbolCount += len(o.Own)
	}
	p.firstLineRela = sync.OnceValue(p.findFirstLineRela)
	return p, p.chooseDialect()
}

func readObject(in Input) (*Object, error) {
	o := &Object{File: in.File, Name: in.Name, Bytes: in.Cubin, inArchive: in.InArchive}
	if o.File == nil {
		var err error
		if o.File, err = cubin.Parse(in.Cubin); err != nil {
			return nil, o.Errorf("%w", err)
		}
	}
	if !o.IsLinkable() {
		return nil, o.Errorf("cubin is not relocatable: compile it with -rdc=true")
	}
	for _, step := range [...]func() error{o.readOrigin, o.findFunctions, o.classifySections, o.readSymbols, o.pairViews, o.readAttributes} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return o, nil
}

// readOrigin notes which toolkit made the object, and refuses a toolkit that the link does not know.
func (o *Object) readOrigin() (err error) {
	switch o.Origin, err = o.File.Origin(); {
	case err != nil:
		return o.Errorf("%w", err)
	case o.Origin.Toolkit > dialect.NewestToolkit:
		return diag.New(
			fmt.Sprintf("%s: cubin is from %s, but this cudalink knows toolkits only up to %s", o.Name, o.Origin.Toolkit, dialect.NewestToolkit),
			"update cudalink, or link with --backend=nvlink")
	case o.Origin.Toolkit < dialect.OldestToolkit:
		return o.Errorf("cubin is from %s, but cudalink links only those from %s on: compile it again, or link with --backend=nvlink", o.Origin.Toolkit, dialect.OldestToolkit)
	}
	return nil
}

// chooseDialect gives the output the newest toolkit and the oldest PTX target of its inputs, and that toolkit's dialect.
func (p *Program) chooseDialect() error {
	p.Origin.PTXTarget = uint16(p.Config.Target.SM)
	if len(p.Objects) == 0 {
		asked := cmp.Or(p.Config.Toolkit, dialect.DefaultToolkit)
		p.Origin.Toolkit = min(max(asked, p.Arch.FirstToolkit, dialect.OldestToolkit), dialect.NewestToolkit)
	} else {
		newest := slices.MaxFunc(p.Objects, func(a, b *Object) int { return cmp.Compare(a.Origin.Toolkit, b.Origin.Toolkit) })
		p.Origin.Toolkit = newest.Origin.Toolkit
		for _, o := range p.Objects {
			p.Origin.PTXTarget = min(p.Origin.PTXTarget, o.Origin.PTXTarget)
			if err := p.checkCallingConvention(o, newest); err != nil {
				return err
			}
		}
	}
	p.Dialect = dialect.Of(p.Origin.Toolkit)
	return nil
}

func (p *Program) checkCallingConvention(o, newest *Object) error {
	settled := p.Arch.CallingConventionSince
	if o.Origin.Toolkit >= settled || newest.Origin.Toolkit < settled {
		return nil
	}
	return &diag.Diagnostic{
		Headline: fmt.Sprintf("code for %s from before %s cannot be linked with later code", p.Config.Target, settled),
		Notes: []diag.Note{
			{Text: "compiled by " + o.Origin.Toolkit.String(), Input: o.Name},
			{Text: "compiled by " + newest.Origin.Toolkit.String(), Input: newest.Name},
		},
	}
}
