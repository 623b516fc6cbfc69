// Package prune is "cudalink prune", which removes the device code that a finished program does not need.
//
// It rewrites a host object, or each host object in an archive. Package fatbin chooses the images
// that stay, and package hostobj puts the smaller fatbins back and marks the pruned modules.
// docs/size.md is the user's guide.
package prune

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/argfile"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

const usage = "cudalink prune INPUT -o OUTPUT [--linked=sm_N,...] [--drop-ptx] [--arch=sm_N,...]"

const help = "Usage: " + usage + `

Rewrites a host object or an archive without the relocatable code that the
finished program does not need. Give the result to the host linker, and the
original to the device link.

  -o, --output-file=FILE   write the result, which may replace INPUT
  --linked=sm_N,...        the device link's targets; gives up earlier GPUs
  --drop-ptx               remove PTX too; gives up later GPUs
  --arch=sm_N,...          keep only these GPUs' cubins of code without -rdc

docs/size.md says which GPUs each choice gives up.
`

// A request is what the command line asks for.
type request struct {
	fatbin.Pruning
	input, output string
	help          bool
}

// Run runs the command with the arguments after "prune". It logs the warnings, and returns the errors.
func Run(args []string, files *mapped.Set, stdout io.Writer, log *diag.Log) error {
	args, err := (&argfile.Reader{Files: files}).Expand(args)
	if err != nil {
		return err
	}
	r, err := parse(args)
	if err != nil {
		return err
	}
	if r.help {
		_, err := io.WriteString(stdout, help)
		return err
	}
	input, err := files.Open(r.input)
	if err != nil {
		return fmt.Errorf("cannot open %s: %w", r.input, err)
	}
	// This walk refuses archives that form a cycle or are nested too deep, so pruning may recurse freely.
	if _, err := (unpack.Walker{Files: files}).Leaves(input); err != nil {
		return err
	}
	p := pruner{r.Pruning, files}
	result, err := p.prune(&unpack.Leaf{Name: input.Path, Member: input.Path, Path: input.Path, Data: input.Data})
	if err != nil {
		return err
	}
	isOtherInput := func(path string) bool { return files.Holds(path) && !mapped.SameFile(path, r.input) }
	if err := outfile.Check([]string{r.output}, isOtherInput); err != nil {
		return err
	}
	log.Add(diag.Warning, "", summarise(result.cautions))
	return outfile.Commit([]outfile.File{outfile.Bytes(r.output, result.data)}, stdout, files.CheckUnchanged)
}

// parse follows the link's conventions: a flag takes one dash or two, and its value follows "=" or a space.
func parse(args []string) (r request, err error) {
	var inputs []string
	for len(args) > 0 && err == nil {
		arg := args[0]
		args = args[1:]
		if !strings.HasPrefix(arg, "-") {
			inputs = append(inputs, arg)
			continue
		}
		name, value, hasValue := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
		if takesValue := name == "o" || name == "output-file" || name == "arch" || name == "linked"; takesValue {
			if !hasValue && len(args) > 0 {
				value, args = args[0], args[1:]
			}
			if value == "" {
				return r, diag.New(arg+" needs a value", usage)
			}
		}
		switch {
		case name == "o", name == "output-file":
			r.output = value
		case name == "arch":
			err = addTargets(&r.GPUs, value, "--arch takes names such as sm_80 and sm_90a; PTX stays unless --drop-ptx is given")
		case name == "linked":
			err = addTargets(&r.Linked, value, "--linked takes the targets for which the link made cubins; after a link that made none, leave out --linked and --drop-ptx")
		case name == "drop-ptx" && !hasValue:
			r.DropPTX = true
		case name == "h", name == "help":
			r.help = true
		default:
			err = diag.New("unknown flag "+arg, usage)
		}
	}
	switch {
	case err != nil || r.help:
		return r, err
	case len(inputs) != 1:
		return r, diag.New("cudalink prune takes one input, but has "+diag.Count(len(inputs), "input"), usage)
	case r.output == "":
		return r, diag.New("no output is given", usage)
	}
	r.input = inputs[0]
	return r, nil
}

func addTargets(targets *[]target.Target, list, hint string) error {
	var errs []error
	for name := range strings.SplitSeq(list, ",") {
		gpu, ok := target.Parse(name)
		if !ok {
			errs = append(errs, diag.New(fmt.Sprintf("unknown GPU %q", name), hint))
		}
		*targets = append(*targets, gpu)
	}
	return errors.Join(errs...)
}
