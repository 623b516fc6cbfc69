package options

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/argfile"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/output/register"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

type parser struct {
	Options
	optionFiles argfile.Reader
	pending     []string // option files that the last flag named
	errs        []error

	checksByEnvironment bool // FlagsVariable asks for --backend=check
	writesNothing       bool
	output              string // -o
	lazy                bool
	relink              bool
	useHostInfo         bool // --use-host-info was given, though it is the default
	incbin              bool
	inLib               bool
	inGroup             bool
	group               int
	outputTargets       []target.Target
}

// Parse reads a command line. It returns Options even with an error, since they say how to print
// that error.
func Parse(args []string, files *mapped.Set) (*Options, error) {
	return (&parser{optionFiles: argfile.Reader{Files: files}}).run(args)
}

// ParseInputs is Parse for a command that looks at a finished link. It needs no outputs, and writes none.
func ParseInputs(args []string, files *mapped.Set) (*Options, error) {
	return (&parser{optionFiles: argfile.Reader{Files: files}, writesNothing: true}).run(args)
}

func (p *parser) run(args []string) (*Options, error) {
	p.Backend, p.Style.ErrorLimit, p.Cubins = BackendCudalink, diag.DefaultErrorLimit, map[target.Target]string{}
	p.Compress = fatbin.ModeDefault
	if !p.writesNothing {
		p.parseEnvironment()
	}
	if err := p.parse(args); err != nil {
		p.errs = append(p.errs, err)
	}
	p.addLibraryPath()
	if len(p.errs) == 0 && !p.Help && !p.Version {
		p.errs = append(p.errs, p.finish())
	}
	return &p.Options, errors.Join(p.errs...)
}

// parse applies the arguments. It records each mistake in a flag and goes on, but stops at an
// option file that it cannot read.
func (p *parser) parse(args []string) error {
	args, err := p.optionFiles.Expand(args)
	for err == nil && len(args) > 0 {
		arg := args[0]
		args = args[1:]
		if arg = inUnixForm(arg); !strings.HasPrefix(arg, "-") {
			p.addInput(arg, false)
			p.Arguments = append(p.Arguments, Argument{Value: arg, Role: InputPath})
			continue
		}
		if arg == "--repair" && p.Load.Root != "" { // a reproducer may hold this former flag, and must still replay
			continue
		}
		f, value, hasValue := lookUp(arg)
		switch {
		case f == nil || f.role == NoValue || hasValue:
		case f.implied != "":
			value, hasValue = f.implied, true
		case f.boolean && (len(args) == 0 || args[0] != "true" && args[0] != "false"):
			value, hasValue = "true", true
		case len(args) > 0:
			value, hasValue, args = args[0], true, args[1:]
		}
		if err := p.apply(arg, f, value, hasValue); err != nil {
			p.errs = append(p.errs, err)
		}
		paths := p.pending
		p.pending = nil
		for _, path := range paths {
			if err == nil {
				err = p.optionFiles.Read(path, p.parse)
			}
		}
	}
	return err
}

// inUnixForm rewrites the two forms in which nvcc gives libraries on Windows: /LIBPATH:DIR is -LDIR, and
// NAME.lib with no folder is searched for like -l. Any other argument stays as it is.
func inUnixForm(arg string) string {
	const folderFlag = "/LIBPATH:"
	switch {
	case len(arg) > len(folderFlag) && strings.EqualFold(arg[:len(folderFlag)], folderFlag):
		return "--library-path=" + arg[len(folderFlag):]
	case strings.HasSuffix(arg, load.WindowsLibrarySuffix) && !strings.HasPrefix(arg, "-") && !strings.ContainsAny(arg, `/\:`):
		if _, err := os.Stat(arg); err != nil {
			return "--library=" + arg
		}
	}
	return arg
}

// lookUp finds the flag in an argument, which has one dash or two, and perhaps a value.
func lookUp(arg string) (f *flag, value string, hasValue bool) {
	text := strings.TrimPrefix(arg[1:], "-")
	name, value, hasValue := strings.Cut(text, "=")
	for i := range flags {
		if f := &flags[i]; name != "" && (name == f.name || name == f.short) {
			return f, value, hasValue
		}
	}
	if text == "" || text != arg[1:] {
		return nil, "", false
	}
	for i := range flags {
		if f := &flags[i]; f.short == text[:1] && f.joins != nil && f.joins(text[1:]) {
			return f, text[1:], true
		}
	}
	return nil, "", false
}

func (p *parser) apply(arg string, f *flag, value string, hasValue bool) error {
	switch {
	case f == nil:
		return unknownFlag(arg)
	case f.role == NoValue && hasValue:
		return fmt.Errorf("--%s takes no value, but has %q", f.name, value)
	case f.role != NoValue && value == "" && (!hasValue || !f.list):
		return fmt.Errorf("--%s needs a value: %s", f.name, f.value)
	}
	if f.support == NvlinkOnly {
		p.NvlinkOnly = "--" + f.name
	}
	values := []string{value}
	if f.list {
		values = strings.FieldsFunc(value, func(r rune) bool { return r == ',' })
	}
	for _, value := range values {
		if f.set != nil {
			if err := f.set(p, value); err != nil {
				return err
			}
		}
		argument := Argument{"--" + f.name, value, f.role}
		if f.name != optionsFile {
			p.Arguments = append(p.Arguments, argument)
		}
		if f.forward || f.support == Forwarded || f.support == NvlinkOnly {
			p.NvlinkFlags = append(p.NvlinkFlags, argument.String())
		}
	}
	return nil
}

func (a Argument) String() string {
	switch {
	case a.Flag == "":
		return a.Value
	case a.Role == NoValue:
		return a.Flag
	}
	return a.Flag + "=" + a.Value
}

func unknownFlag(arg string) error {
	name, _, _ := strings.Cut(arg, "=")
	var names []string
	for _, f := range flags {
		names = append(names, f.name)
		if len(f.short) > 2 {
			names = append(names, f.short)
		}
	}
	hint := "cudalink --help lists the flags"
	if nearest := diag.Nearest(strings.TrimLeft(name, "-"), names); nearest != "" {
		hint = "did you mean --" + nearest + "?"
	}
	return diag.New("unknown flag "+name, hint)
}

func (p *parser) addInput(path string, library bool) {
	if path == "" {
		return // nvcc leaves an empty pair of quotes where it has nothing to pass
	}
	if !p.inGroup && !p.inLib {
		p.group++
	}
	p.Load.Inputs = append(p.Load.Inputs, load.Input{Path: path, Library: library, Lazy: p.lazy, InLib: p.inLib, Relink: p.relink, Group: p.group})
}

// bracket opens or closes a --start-lib or a --start-group.
func (p *parser) bracket(inside *bool, open bool, what string) error {
	switch {
	case open && *inside:
		return fmt.Errorf("--start-%s cannot be nested", what)
	case !open && !*inside:
		return fmt.Errorf("--end-%s has no --start-%[1]s", what)
	case open && !p.inGroup && !p.inLib:
		p.group++
	}
	*inside = open
	return nil
}

// finish checks the flags against each other.
func (p *parser) finish() error {
	if p.ScriptKind != "" {
		p.LinkerScript, p.output = p.output, ""
		if p.LinkerScript == "" {
			p.LinkerScript = outfile.Stdout
		}
		if len(p.Load.Inputs) > 0 {
			return errors.New("--gen-host-linker-script takes no inputs")
		}
		return nil
	}
	for _, t := range p.outputTargets {
		if !slices.Contains(p.Targets, t) {
			return fmt.Errorf("--cubin-output names %s, but --arch does not", t)
		}
	}
	switch {
	case p.NvlinkOnly != "":
		p.Backend = BackendNvlink
	case p.Link.Relocatable && p.Backend == BackendCheck && p.checksByEnvironment: // the build's final link is checked
		p.Backend = BackendCudalink
	}
	switch {
	case p.EmitsIR && !p.Load.LTO:
		return fmt.Errorf("%s needs --dlto, since only link-time optimisation makes such an output", p.NvlinkOnly)
	case p.EmitsIR && (p.Fatbin != "" || p.EmbedsFatbin()):
		return fmt.Errorf("%s makes no cubin, so it cannot go with an output that holds a fatbin", p.NvlinkOnly)
	case len(p.Targets) == 0 && len(p.Virtual) == 0:
		return diag.New("no target is given", "name one with --arch, as in --arch=sm_90; cudalink --help lists the flags")
	case p.useHostInfo && p.Load.IgnoreHostInfo:
		return errors.New("--use-host-info and --ignore-host-info exclude each other")
	case p.Verdict != "" && !p.writesNothing:
		return errors.New("--verdict is for cudalink verify; within a link, use --verify")
	case p.inLib:
		return errors.New("--start-lib has no --end-lib")
	case p.output != "" && len(p.Targets) > 1:
		return diag.New("-o names one cubin, but there are several targets", "use --cubin-output=TARGET=FILE for each, or --fatbin=FILE")
	case p.output != "" && len(p.Targets) == 1 && len(p.outputTargets) > 0:
		return errors.New("-o and --cubin-output both name the cubin")
	case p.output == "" && len(p.Paths()) == 0 && !p.writesNothing:
		return diag.New("no output is given", "name one with -o, --fatbin or --registration-object")
	case p.incbin && (p.RegistrationSource == "" || p.RegistrationSource == outfile.Stdout):
		return errors.New("--incbin needs a file name in --registration-source")
	case p.Link.Relocatable && p.EmbedsFatbin():
		return errors.New("the result of -r must be linked again before --registration-object or --registration-source can register it")
	case p.DropPTX && len(p.Virtual) > 0:
		return errors.New("--drop-ptx cannot go with a compute_ target, for which the driver needs the PTX")
	case p.Link.Relocatable && p.Backend == BackendCheck:
		return errors.New("--backend=check cannot go with -r: the two linkers' relocatable cubins differ, so check the final link")
	case p.Backend == BackendNvlink && p.ExplainsLink():
		return errors.New("-Map, --report and --why-live describe cudalink's own link, so they cannot go with " + cmp.Or(p.NvlinkOnly, "--backend=nvlink"))
	}
	if p.output != "" && len(p.Targets) == 1 {
		p.Cubins[p.Targets[0]] = p.output
	}
	if p.incbin {
		p.IncludedFatbin = p.RegistrationSource + register.FatbinSuffix
	}
	p.Load.Registers = p.RegistrationHeader != "" || p.EmbedsFatbin()
	p.DebugCode = p.Link.ForDebugger()
	p.Load.SeveralTargets = len(p.Targets) > 1
	p.Style.ShowTargets = p.Style.ShowTargets || p.Load.SeveralTargets
	return nil
}

// ExplainsLink reports whether an output needs to see inside cudalink's own link. The call graph is not among
// those, because nvlink prints one too.
func (o *Options) ExplainsLink() bool {
	return o.Map != "" || len(o.Reports) > 0 || len(o.WhyLive) > 0
}
