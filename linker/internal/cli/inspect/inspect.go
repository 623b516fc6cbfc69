// Package inspect is "cudalink inspect", which says what files hold.
//
// It opens each file as a link would, and prints a tree: an archive's members, each object's
// modules, each module's images, and each image's kernels.
package inspect

import (
	"bufio"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/format/ptx"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

const usage = "cudalink inspect FILE...   say what archives, objects, fatbins and cubins hold"

// Run runs the command with the arguments after "inspect". It goes on past a damaged file or member.
func Run(paths []string, files *mapped.Set, stdout io.Writer) error {
	if len(paths) == 0 {
		return diag.New("no file is given", usage)
	}
	p := printer{out: bufio.NewWriter(stdout)}
	for _, path := range paths {
		if path == "--help" || path == "-h" {
			p.line(0, usage)
		} else if file, err := files.Open(path); err != nil {
			p.fail("cannot open "+path, err)
		} else {
			p.file(files, file)
		}
	}
	return errors.Join(append(p.errs, p.out.Flush())...)
}

type printer struct {
	out  *bufio.Writer
	errs []error
}

func (p *printer) line(depth int, format string, args ...any) {
	fmt.Fprintf(p.out, "%*s%s\n", 2*depth, "", diag.Printable(fmt.Sprintf(format, args...)))
}

func (p *printer) fail(subject string, err error) {
	p.errs = append(p.errs, fmt.Errorf("%s: %w", subject, err))
}

func (p *printer) file(files *mapped.Set, file mapped.File) {
	leaves, err := unpack.Walker{Files: files}.Leaves(file)
	if err != nil {
		p.errs = append(p.errs, err)
		return
	}
	var depth int
	if ar.Is(file.Data) {
		kind := "archive"
		if ar.IsThin(file.Data) {
			kind = "thin archive"
		}
		p.line(0, "%s: %s, %s", file.Path, kind, diag.Count(len(leaves), "member"))
		depth++
	}
	for i := range leaves {
		if o, err := load.Identify(&leaves[i]); err != nil {
			p.errs = append(p.errs, err)
		} else {
			p.object(depth, o)
		}
	}
}

func (p *printer) object(depth int, o *load.Object) {
	summary := string(o.Kind)
	if o.Host != nil {
		summary += " for " + o.Host.Platform().String()
	}
	if o.Skipped != "" {
		summary += "; " + o.Skipped
	}
	p.line(depth, "%s: %s", o.Name, summary)
	for _, m := range o.Modules {
		if m.ID == "" {
			p.images(depth+1, o.Name, m.Images)
			continue
		}
		var state string
		if m.Pruned {
			state = ": pruned, so it cannot be device-linked again"
		}
		p.line(depth+1, "module %s%s", m.ID, state)
		p.images(depth+2, o.Name, m.Images)
	}
	if o.Host == nil {
		return
	}
	for _, id := range o.Host.Covers {
		p.line(depth+1, "covers module %s", id)
	}
	for _, section := range o.Host.FatbinSections() {
		if section.Name != hostobj.LinkedSection {
			continue
		}
		fatbins, err := fatbin.Parse(section.Data)
		if err != nil {
			p.fail(o.Name, err)
		}
		for _, f := range fatbins {
			p.images(depth+1, o.Name, f.Images)
		}
	}
}

func (p *printer) images(depth int, name string, images []fatbin.Image) {
	for i := range images {
		image := &images[i]
		facts, kernels, err := describe(image)
		if err != nil {
			p.fail(name, err)
			continue
		}
		facts = append(facts, diag.Count(int(image.Size()), "byte"))
		if method := image.Compression(); method != "" {
			facts = append(facts, method)
		}
		p.line(depth, "%s: %s", image, strings.Join(facts, ", "))
		for _, kernel := range kernels {
			p.line(depth+1, "kernel %s", diag.Demangle(kernel))
		}
	}
}

func describe(image *fatbin.Image) (facts, kernels []string, err error) {
	switch image.Kind {
	case fatbin.NVVM:
		return []string{"NVVM IR"}, nil, nil
	case fatbin.TileIR:
		return []string{"Tile IR"}, nil, nil
	}
	if err := image.CheckKind(); err != nil {
		return nil, nil, err
	}
	code, err := image.Code()
	if err != nil {
		return nil, nil, err
	}
	if image.Kind == fatbin.PTX {
		return []string{"PTX"}, ptx.Kernels(code), nil
	}
	file, err := cubin.Parse(code)
	if err != nil {
		return nil, nil, err
	}
	facts = []string{"relocatable cubin"}
	if file.IsWholeProgram() {
		facts[0] = "cubin from -ewp"
	} else if file.Type != elf.ET_REL {
		facts[0] = "linked cubin"
	}
	if origin, err := file.Origin(); err == nil {
		facts = append(facts, origin.Toolkit.String())
	}
	for _, s := range file.Symbols {
		if s.IsKernel() && s.Defined() {
			kernels = append(kernels, s.Name)
		}
	}
	slices.Sort(kernels)
	return facts, kernels, nil
}
